from pathlib import Path

import pandas as pd

from smoltflow.config.habitat import River
from smoltflow.figures.habitat import draw_habitat_figures
from smoltflow.pipeline.job import job

with job(snakemake) as marks:
    river = snakemake.params.river and River(**snakemake.params.river)
    tables, surveys = Path(snakemake.input.posterior).parent, pd.read_parquet(snakemake.input.surveys)
    draw_habitat_figures(tables, surveys, river, Path(snakemake.output.folder), marks)
