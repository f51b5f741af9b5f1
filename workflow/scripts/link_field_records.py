from smoltflow.config.field import FieldConfig
from smoltflow.field.outputs import write_field
from smoltflow.field.stage import run_field
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    settings = FieldConfig.model_validate(snakemake.params.field)
    complete_through = snakemake.params.complete_through
    found = run_field(settings, snakemake.params.timezone, complete_through)
    write_field(found, dict(snakemake.output.items()), settings, complete_through, marks)
