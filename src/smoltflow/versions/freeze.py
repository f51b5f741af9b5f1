"""A new version, built out of sight and renamed into place, so that it is complete or absent."""

import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from smoltflow.versions.manifest import Manifest, Recipe, describe, files_in, write_manifest
from smoltflow.versions.store import (
    UNFINISHED,
    holds,
    newest_version,
    number_of,
    point_latest_at,
    version_name,
)

ISSUED = ".issued.json"  # the highest number given out, in case its version is deleted

# Given the new version's folder, its manifest so far, and the version before, adds the report.
Finish = Callable[[Path, Manifest, Path | None], None]


def freeze(
    results: Path, out: Path, wanted: Iterable[Path], recipe: Recipe, synthetic: bool, finish: Finish
) -> Path:
    """The version that holds the `wanted` files and folders under `out`: a new one if anything changed."""
    for leftover in results.glob(f"{UNFINISHED}*"):
        shutil.rmtree(leftover, ignore_errors=True)
    previous = newest_version(results)
    if previous and holds(previous, recipe.fingerprint):
        point_latest_at(previous)
        return previous
    number = _next_number(results, previous, recipe.fingerprint)
    version = results / version_name(number)
    draft = results / f"{UNFINISHED}{uuid.uuid4().hex}"
    draft.mkdir()
    try:
        for path in wanted:
            for file in [path / name for name in files_in(path)] if path.is_dir() else [path]:
                copy = draft / file.relative_to(out)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
        manifest = describe(recipe, version.name, synthetic)
        finish(draft, manifest, previous)
        write_manifest(manifest, draft)
        _seal(draft)
        draft.rename(version)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    _flush(results)
    point_latest_at(version)
    (results / ISSUED).write_text(json.dumps([number, recipe.fingerprint]), encoding="ascii")
    return version


def _next_number(results: Path, previous: Path | None, fingerprint: str) -> int:
    """A deleted version's report may have been sent out, so its number goes only to the same results."""
    number = number_of(previous) + 1 if previous else 1
    with suppress(OSError, ValueError, TypeError):
        issued, issued_to = json.loads((results / ISSUED).read_bytes())
        return max(number, issued if issued_to == fingerprint else issued + 1)
    return number


def _seal(draft: Path) -> None:
    """On disk before the rename, in case the power fails, and read-only, so Excel cannot save over it."""
    for path in [*draft.rglob("*"), draft]:
        _flush(path)
        if path.is_file():
            with suppress(OSError):  # some network drives have no permissions
                path.chmod(path.stat().st_mode & ~0o222)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        if path.is_file():  # not every filesystem can flush a folder
            raise
    finally:
        os.close(descriptor)
