from smoltflow.pipeline.job import job
from smoltflow.validation.marine_trials import EXPERIMENTS
from smoltflow.validation.trials import run_batch

with job(snakemake):
    batch = snakemake.params.batch
    run_batch(EXPERIMENTS[batch["study"]], batch, snakemake.params.seed).to_parquet(snakemake.output[0])
