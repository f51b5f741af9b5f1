"""A hash of the code that a script uses, since Snakemake does not follow imports."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from smoltflow.pipeline.layout import PACKAGE


def code_hash(script: Path) -> str:
    """Covers the script, each smoltflow module that it can import, and the files that those name."""
    files: set[Path] = set()
    waiting = [script]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _used_by(file)
    return hashlib.sha256("".join(sorted(map(_digest, files))).encode()).hexdigest()[:16]


@cache
def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


@cache
def _used_by(file: Path) -> tuple[Path, ...]:
    if file.suffix != ".py":
        return ()
    source = file.read_text(encoding="utf-8")
    modules = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = [module.split(".")[1:] for module in modules if module.startswith("smoltflow.")]
    imported = [PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours]
    # A .jags model, or a folder of templates, sits beside the module that names it.
    named = [
        path
        for path in file.parent.iterdir()
        if path.suffix != ".py" and f'"{path.name}"' in source and not (path / "__init__.py").exists()
    ]
    inside = [inner for path in named if path.is_dir() for inner in path.rglob("*")]
    return tuple(path for path in imported + named + inside if path.is_file())
