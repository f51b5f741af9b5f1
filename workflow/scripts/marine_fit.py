from smoltflow.config.sampling import Sampling
from smoltflow.inference.posterior import save_posterior
from smoltflow.inference.summary import summarise
from smoltflow.marine.fit import fit_model
from smoltflow.pipeline.job import job
from smoltflow.pipeline.marine_inputs import load_model
from smoltflow.seeds import derive_seed
from smoltflow.tables import write_table

with job(snakemake) as marks:
    name, params = snakemake.wildcards.model, snakemake.params
    model = load_model(snakemake.input, params, name)
    seed = derive_seed(params.seed, "marine", name)
    posterior = fit_model(model, Sampling.model_validate(params.sampling), seed, snakemake.threads, name)
    save_posterior(posterior, snakemake.output.posterior, marks)
    write_table(summarise(posterior.draws), snakemake.output.summary, marks.warned(posterior.warning))
