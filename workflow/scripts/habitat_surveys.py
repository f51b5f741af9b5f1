import pandas as pd

from smoltflow.config.habitat import HabitatConfig
from smoltflow.habitat.cautions import collinearity_tables
from smoltflow.habitat.surveys import build_surveys
from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    given, output = snakemake.input, snakemake.output
    parr, sightings = (
        pd.read_parquet(path) if (path := given.get(name)) else None for name in ("parr", "sightings")
    )
    built = build_surveys(
        HabitatConfig(**snakemake.params.habitat), parr, sightings, snakemake.params.complete_through
    )
    built.table.to_parquet(output.surveys)
    for name, table in {
        "table": built.table,
        "audit": built.audit,
        **collinearity_tables(built.design),
    }.items():
        write_table(table, output[name], marks)
