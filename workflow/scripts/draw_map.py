from pathlib import Path

from smoltflow.config.map import MapConfig
from smoltflow.figures.study_map import study_map
from smoltflow.figures.style import save_figure
from smoltflow.pipeline.job import job
from smoltflow.readers.map_layers import read_layers
from smoltflow.tables import read_result

with job(snakemake) as marks:
    layers = read_layers(MapConfig.model_validate(snakemake.params.map), Path())
    cells = read_result(snakemake.input.cells) if snakemake.input.cells else None
    save_figure(study_map(layers, cells), Path(snakemake.output.folder) / "study_map", marks)
