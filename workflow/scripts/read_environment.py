from pathlib import Path

import pandas as pd

from smoltflow.config.environment import EnvironmentConfig
from smoltflow.covariates.series import to_table
from smoltflow.covariates.sources import read_environment
from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    config, output = EnvironmentConfig.model_validate(snakemake.params.environment), snakemake.output
    sst = pd.read_parquet(snakemake.input.sst) if config.sst else None
    environment = read_environment(config, Path(), snakemake.params.timezone, sst)
    table = to_table(environment.series)
    table.to_parquet(output.series)
    environment.tides.to_parquet(output.tides)
    write_table(table, output.series_table, marks)
    write_table(environment.imputation, output.imputation_table, marks)
    if config.tides:
        write_table(environment.tides, output.tides_table, marks)
