from pathlib import Path

from smoltflow.config.simulate import SimulateConfig
from smoltflow.pipeline.job import job
from smoltflow.simulate.study import write_river

with job(snakemake):
    settings = SimulateConfig.model_validate(snakemake.params.simulate)
    write_river(settings, snakemake.params.seed, Path(snakemake.output.folder))
