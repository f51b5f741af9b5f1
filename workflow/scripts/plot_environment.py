from pathlib import Path

import pandas as pd

from smoltflow.covariates.series import from_table
from smoltflow.figures.environment import draw_environment
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    tables = {name: pd.read_parquet(path) for name, path in snakemake.input.items()}
    draw_environment(
        from_table(tables["series"]),
        tables["tides"],
        tables.get("histories"),
        tables.get("provenance"),
        snakemake.params.complete_through,
        Path(snakemake.output.folder),
        marks,
    )
