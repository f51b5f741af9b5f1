from pathlib import Path

import pandas as pd

from smoltflow.config.marine import MarineModelConfig
from smoltflow.figures.marine_checks import comparison_figure
from smoltflow.figures.style import save_figure
from smoltflow.marine.comparison import compare_by_cohort, side_by_side
from smoltflow.pipeline.job import job
from smoltflow.tables import read_result, write_table

with job(snakemake) as marks:
    files, output = snakemake.input, snakemake.output
    configs = {name: MarineModelConfig.model_validate(model) for name, model in snakemake.params.models}
    scores = dict(zip(configs, map(pd.read_parquet, files.loo), strict=True))
    summaries = dict(zip(configs, map(read_result, files.summaries), strict=True))
    tables, warning = side_by_side(scores, summaries, configs)
    if files.by_cohort:
        tables["by_cohort"] = compare_by_cohort(
            dict(zip(configs, map(read_result, files.by_cohort), strict=True))
        )
    for name, table in tables.items():
        write_table(table, output[name], marks)
    save_figure(
        comparison_figure(tables["comparison"]), Path(output.figure[0]).with_suffix(""), marks.warned(warning)
    )
