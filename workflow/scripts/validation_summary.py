from pathlib import Path

import pandas as pd

from smoltflow.config.validation import ValidationConfig
from smoltflow.pipeline.job import job
from smoltflow.validation.results import write_results

with job(snakemake) as marks:
    rows = pd.concat(map(pd.read_parquet, snakemake.input), ignore_index=True)
    write_results(
        rows, ValidationConfig.model_validate(snakemake.params.config), Path(snakemake.output.tables), marks
    )
