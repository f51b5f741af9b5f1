from pathlib import Path

from smoltflow.figures.scenarios import draw_scenarios
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    draw_scenarios(Path(snakemake.input.summary).parent, Path(snakemake.output.folder), marks)
