from smoltflow.config.scenarios import ScenarioConfig
from smoltflow.pipeline.job import job
from smoltflow.pipeline.scenario_inputs import load_habitat, load_seas
from smoltflow.scenarios.results import scenario_tables
from smoltflow.tables import write_table

with job(snakemake) as marks:
    scenarios = {name: ScenarioConfig(**scenario) for name, scenario in snakemake.params.scenarios}
    habitat, in_doubt = load_habitat(snakemake.input)
    seas = load_seas(snakemake.input, snakemake.params, scenarios)
    for name, table in scenario_tables(scenarios, habitat, seas, snakemake.params.seed, in_doubt).items():
        write_table(table, snakemake.output[name], marks)
