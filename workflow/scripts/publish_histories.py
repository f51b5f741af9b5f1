import pandas as pd

from smoltflow.pipeline.job import job
from smoltflow.tables import write_table

with job(snakemake) as marks:
    histories = pd.read_parquet(snakemake.input.histories)
    write_table(histories.drop(columns=["file", "row"], errors="ignore"), snakemake.output.table, marks)
