from pathlib import Path

from smoltflow.config.environment import Sst
from smoltflow.covariates.sea import read_sea
from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    values, cells = read_sea(Sst.model_validate(snakemake.params.sst), Path())
    values.to_parquet(snakemake.output.sst)
    write_table(cells, snakemake.output.cells, marks)
