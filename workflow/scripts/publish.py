import json
from pathlib import Path

from smoltflow.errors import refuse_if_any
from smoltflow.pipeline.job import job
from smoltflow.pipeline.layout import OUT, RESULTS
from smoltflow.versions.manifest import Recipe
from smoltflow.versions.publish import fill_gallery, publish, refuse_if_edited

with job(snakemake):
    params = snakemake.params
    refuse_if_any(params.left_over)
    recipe = Recipe(params.config, dict(params.files_read), params.source_hash, params.libraries)
    refuse_if_edited([*params.files_read, params.config_read], params.sources, params.source_hash)
    version = publish(Path(RESULTS), Path(OUT), map(Path, snakemake.input.results), recipe, params.study)
    fill_gallery(version, Path(snakemake.output.gallery))
    frozen = {"version": version.name, "fingerprint": recipe.fingerprint}
    Path(snakemake.output.frozen).write_text(json.dumps(frozen), encoding="ascii")
