from smoltflow.config.marine import MarineConfig
from smoltflow.marine.check import check_models
from smoltflow.pipeline.job import job
from smoltflow.pipeline.marine_inputs import load_fish
from smoltflow.tables import write_table

with job(snakemake) as marks:
    fish = load_fish(snakemake.input, snakemake.params)
    for name, table in check_models(fish, MarineConfig.model_validate(snakemake.params.marine)).items():
        write_table(table, snakemake.output[name], marks)
