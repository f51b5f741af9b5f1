import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from smoltflow.habitat.posterior import load_fit, save_fit
from smoltflow.habitat.results import result_tables
from smoltflow.habitat.selection import selection_warning
from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    records = [json.loads(Path(path).read_bytes()) for path in snakemake.input.records]
    fit = load_fit(snakemake.input.posterior, pd.read_parquet(snakemake.input.surveys))
    fit = replace(fit, posterior=replace(fit.posterior, warning=selection_warning(records)))
    save_fit(fit, snakemake.output.posterior, marks)
    for name, table in result_tables(fit, records, snakemake.params.seed).items():
        write_table(table, snakemake.output[name], marks.warned(fit.posterior.warning))
