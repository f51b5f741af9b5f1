from pathlib import Path

from smoltflow.figures.validation import draw_validation
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    draw_validation(Path(snakemake.input.tables), Path(snakemake.output.figures), marks)
    Path(snakemake.output.finished).write_text(snakemake.params.key, encoding="ascii")
