from pathlib import Path

from smoltflow.config.source import Source
from smoltflow.field.mark import mark_input
from smoltflow.pipeline.job import job
from smoltflow.readers.histories import read_histories

with job(snakemake) as marks:
    sources = [Source.model_validate(source) for source in snakemake.params.sources]
    histories = read_histories(sources, Path())
    histories.to_parquet(snakemake.output.histories, index=False)
    text = mark_input(histories, snakemake.params.complete_through, marks)
    Path(snakemake.output.mark).write_text(text, encoding="ascii")
