from smoltflow.inference.posterior import load_posterior
from smoltflow.marine.describe import describe, warn_of_doubts
from smoltflow.marine.scoring import leave_one_fish_out
from smoltflow.pipeline.job import job
from smoltflow.pipeline.marine_inputs import load_model
from smoltflow.tables import write_table

with job(snakemake) as marks:
    model = load_model(snakemake.input, snakemake.params, snakemake.wildcards.model)
    posterior = load_posterior(snakemake.input.posterior)
    score = leave_one_fish_out(model, posterior)
    score.by_fish.to_parquet(snakemake.output.loo)
    tables = describe(model, posterior, score.total_log_likelihood, snakemake.params.predict_at)
    warn_of_doubts(snakemake.wildcards.model, model, posterior, tables)
    for name, table in tables.items():
        write_table(table, snakemake.output[name], marks.warned(posterior.warning))
