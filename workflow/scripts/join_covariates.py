import pandas as pd

from smoltflow.config.environment import EnvironmentConfig
from smoltflow.covariates.correlation import correlation_matrix
from smoltflow.covariates.join import add_covariates
from smoltflow.covariates.series import from_table
from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    given, output = snakemake.input, snakemake.output
    histories, provenance = add_covariates(
        pd.read_parquet(given.histories),
        from_table(pd.read_parquet(given.series)),
        pd.read_parquet(given.tides),
        EnvironmentConfig.model_validate(snakemake.params.environment),
        snakemake.params.timezone,
    )
    histories.to_parquet(output.histories)
    provenance.to_parquet(output.provenance)
    write_table(provenance, output.provenance_table, marks)
    write_table(correlation_matrix(histories).reset_index(), output.correlations, marks)
