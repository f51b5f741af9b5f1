import json
from pathlib import Path

import pandas as pd

from smoltflow.config.habitat import HabitatModel
from smoltflow.config.sampling import Sampling
from smoltflow.habitat.design import design_path_model
from smoltflow.habitat.fit import fit_path_model
from smoltflow.habitat.posterior import save_fit
from smoltflow.habitat.selection import selection_step
from smoltflow.pipeline.job import job
from smoltflow.seeds import derive_seed

with job(snakemake) as marks:
    given, params, step = snakemake.input, snakemake.params, snakemake.wildcards.step
    formulas = json.loads(Path(given.previous[0]).read_bytes())["next"] if given.previous else None
    design = design_path_model(pd.read_parquet(given.surveys), HabitatModel(**params.model), formulas)
    seed = derive_seed(params.seed, "habitat", step)
    fit = fit_path_model(design, Sampling(**params.sampling), seed, snakemake.threads, f"habitat step {step}")
    save_fit(fit, snakemake.output.posterior, marks)
    record = selection_step(design, fit.parameters, fit.posterior.warning)
    Path(snakemake.output.record).write_text(json.dumps(record, indent=1))
