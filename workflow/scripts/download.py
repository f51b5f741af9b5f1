from pathlib import Path

from smoltflow.config.environment import Download
from smoltflow.covariates.download import download
from smoltflow.pipeline.job import job

with job(snakemake):
    config = Download.model_validate(snakemake.params.download)
    for name, address in config.addresses().items():
        path = Path(name)
        download(address, path, path.parent / "records" / f"{path.name}.json", config.retries)
