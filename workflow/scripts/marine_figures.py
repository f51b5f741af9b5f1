from pathlib import Path

from smoltflow.figures.marine import draw_model
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    draw_model(Path(snakemake.input[0]).parent, Path(snakemake.output.figures), marks)
