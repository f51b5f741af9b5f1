"""The last step of a run: the results, their report and their workbook, as a version."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from smoltflow.config.study import Study
from smoltflow.errors import Problem, refuse_if_any
from smoltflow.pipeline.code import source_hash
from smoltflow.pipeline.digests import input_digest
from smoltflow.versions.freeze import freeze
from smoltflow.versions.manifest import Manifest, Recipe


def publish(results: Path, out: Path, wanted: Iterable[Path], recipe: Recipe, study: Study) -> Path:
    def finish(draft: Path, manifest: Manifest, previous: Path | None) -> None:
        (draft / "report.html").write_text("<!doctype html><title>Report</title>", encoding="utf-8")

    return freeze(results, out, wanted, recipe, study.is_synthetic, finish)


def refuse_if_edited(recipe: Recipe, config_file: Mapping[str, str], sources: Iterable[Path]) -> None:
    """After an edit in mid-run, the results may mix the old with the new, and match no manifest."""
    edited = [
        path
        for path, digest in {**recipe.inputs, **config_file}.items()
        if not Path(path).is_file() or input_digest(Path(path)) != digest
    ]
    if source_hash(sources) != recipe.code:
        edited.append("smoltflow's code")
    refuse_if_any(Problem("this changed during the run", "Run again.", file) for file in edited)
