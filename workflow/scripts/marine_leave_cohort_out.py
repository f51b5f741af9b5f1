from smoltflow.config.sampling import Sampling
from smoltflow.marine.cohort_validation import leave_each_cohort_out
from smoltflow.pipeline.job import job
from smoltflow.pipeline.marine_inputs import load_model
from smoltflow.seeds import derive_seed
from smoltflow.tables import write_table

with job(snakemake) as marks:
    name, params = snakemake.wildcards.model, snakemake.params
    model = load_model(snakemake.input, params, name)
    sampling, seed = Sampling.model_validate(params.sampling), derive_seed(params.seed, "marine", name)
    write_table(
        leave_each_cohort_out(model, sampling, seed, snakemake.threads, name), snakemake.output.scores, marks
    )
