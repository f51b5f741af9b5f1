import json
from pathlib import Path

import pandas as pd

from smoltflow.config.source import Source
from smoltflow.marine.return_years import return_year_table
from smoltflow.marine.validity import columns_with_gaps
from smoltflow.pipeline.job import job

with job(snakemake):
    histories = pd.read_parquet(snakemake.input.histories)
    coverage = pd.read_parquet(snakemake.input.coverage) if snakemake.input.coverage else None
    sources = [Source.model_validate(source) for source in snakemake.params.sources]
    years = return_year_table(sources, coverage, histories, Path())
    (pd.DataFrame() if years is None else years).to_parquet(snakemake.output.return_years)
    Path(snakemake.output.gaps).write_text(json.dumps(columns_with_gaps(histories)), encoding="utf-8")
