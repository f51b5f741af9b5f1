"""`smoltflow run`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from smoltflow.errors import Problem, StudyError
from smoltflow.pipeline.layout import bundled


def run(
    context: typer.Context,
    study: Annotated[Path, typer.Argument(help="The study's folder.")],
    cores: Annotated[str, typer.Option("--cores", "-c", help="How many cores to use.")] = "all",
) -> None:
    """Run the workflow on a study. Further arguments go to Snakemake."""
    if not study.is_dir():
        raise StudyError(Problem("there is no such folder", "Make one with `smoltflow init`.", str(study)))
    snakefile = bundled("workflow") / "Snakefile"
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile)]
    command += ["--cores", cores, "--directory", str(study.resolve()), *context.args]
    os.execv(sys.executable, command)
