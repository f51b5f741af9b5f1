from pathlib import Path

from smoltflow.covariates.download import download
from smoltflow.pipeline.job import job

with job(snakemake):
    output, params = snakemake.output, snakemake.params
    download(params.address, Path(output.file), Path(output.record), params.retries)
