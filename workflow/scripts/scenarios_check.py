import pandas as pd

from smoltflow.config.habitat import HabitatModel
from smoltflow.config.marine import MarineConfig
from smoltflow.config.scenarios import ScenarioConfig
from smoltflow.pipeline.job import job
from smoltflow.scenarios.check import check_scenarios

with job(snakemake):
    params = snakemake.params
    tables = [snakemake.input.get(name) for name in ("surveys", "histories")]
    check_scenarios(
        {name: ScenarioConfig(**scenario) for name, scenario in params.scenarios},
        params.habitat and HabitatModel(**params.habitat),
        MarineConfig(models=dict(params.models)),
        *(pd.read_parquet(path) if path else None for path in tables),
    )
