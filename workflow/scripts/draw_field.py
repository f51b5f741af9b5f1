from pathlib import Path

from smoltflow.figures.field import draw_field
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    tables, params = dict(snakemake.input.items()), snakemake.params
    draw_field(
        tables, Path(snakemake.output.figures), params.max_parr_length_mm, params.complete_through, marks
    )
