"""Every stage's checks, in memory, carrying on past each refusal while there is anything left to check."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from smoltflow.config.load import CONFIG_FILE, check_config, read_config
from smoltflow.config.study import Study
from smoltflow.errors import Problem, StudyError
from smoltflow.field.inputs import read_inputs
from smoltflow.field.stage import Field, link_records
from smoltflow.pipeline.layout import SIMULATED
from smoltflow.readers.histories import read_histories


@dataclass
class Checkup:
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was found, and what could not be checked

    def attempt[Result](self, step: Callable[..., Result], *arguments: Any) -> Result | None:
        try:
            return step(*arguments)
        except StudyError as error:
            self.problems = list(dict.fromkeys([*self.problems, *error.problems]))
            return None

    def postpone(self, what: str) -> None:
        self.notes.append(f"Not checked until the errors are mended: {what}.")


def check_study(root: Path) -> Checkup:
    checkup = Checkup()
    given = checkup.attempt(read_config, root / CONFIG_FILE)
    if given is None:
        return checkup
    checkup.attempt(check_config, given)
    damaged = _prune(given)
    study = Study.model_validate(given)
    described = (study.simulate, study.field, study.environment, study.map, study.habitat, study.validation)
    if not (any(described) or study.marine.histories or damaged):
        checkup.notes.append(f"There is nothing to run yet: name the study's files in {root / CONFIG_FILE}.")
    with tempfile.TemporaryDirectory() as scratch:
        if study.simulate is not None and not (root / SIMULATED).exists():
            from smoltflow.simulate.study import write_river

            write_river(study.simulate, study.seed, Path(scratch, SIMULATED))
            study = Study.model_validate(_moved(given, scratch))
            checkup.notes.append("The synthetic files are not written yet, so a temporary copy was checked.")
        _check_stages(study, root, damaged, checkup)
    return checkup


def _check_stages(study: Study, root: Path, damaged: set[str], checkup: Checkup) -> None:
    found = _check_field(study, root, damaged, checkup)
    histories = found.histories if found else None
    if study.marine.histories:
        histories = checkup.attempt(read_histories, study.marine.histories, root)
    if histories is not None:
        checkup.notes.append(_describe(histories, study.is_synthetic))

    if study.environment or study.map:
        from smoltflow.covariates.stage import check_environment

        joined = checkup.attempt(check_environment, study, root, histories)
        histories = joined if study.environment else histories

    if study.marine.models and not study.has_histories and not damaged:
        cure = "Give `field.trap` or `marine.histories`, or remove the models."
        checkup.problems.append(Problem("`marine.models` has no smolts to fit", cure))
    elif study.marine.models and (histories is None or damaged & {"environment", "marine"}):
        checkup.postpone("the marine models")
    elif histories is not None:
        from smoltflow.marine.check import check_marine

        checkup.attempt(check_marine, study, histories, found.coverage if found else None, root)

    built = None
    if study.habitat and study.habitat.counts_fish_records and found is None:
        checkup.postpone("the habitat surveys")
    elif study.habitat:
        from smoltflow.habitat.surveys import build_surveys

        parr, sightings = (found.parr, found.sightings) if found else (None, None)
        through = study.marine.complete_through
        built = checkup.attempt(build_surveys, study.habitat, parr, sightings, through, root)

    if study.scenarios and damaged & {"habitat", "marine", "scenarios"}:
        checkup.postpone("the scenarios")
    elif study.scenarios:
        from smoltflow.scenarios.check import check_scenarios

        surveys = built.table if built else None
        checkup.attempt(check_scenarios, study.scenarios, study.habitat, study.marine, surveys, histories)


def _check_field(study: Study, root: Path, damaged: set[str], checkup: Checkup) -> Field | None:
    """None if the stage could not finish."""
    if study.field is None:
        return None if "field" in damaged else Field({})
    complete_through = study.marine.complete_through
    conflicts = study.field.conflicts(bool(study.marine.histories), complete_through)
    if not any(problem.cause.startswith("marine.complete_through:") for problem in checkup.problems):
        checkup.problems += conflicts  # an invalid year has been removed, and is not also missing
    inputs = checkup.attempt(read_inputs, study.field, study.timezone, root)
    # Linking by rules that are not the user's would report problems that are not there.
    if inputs is None or conflicts or damaged & {"field", "timezone"}:
        checkup.postpone("how the field records link up")
        return None
    return checkup.attempt(link_records, inputs, study.field, complete_through)


def _describe(histories: pd.DataFrame, synthetic: bool) -> str:
    count = histories.get("count", pd.Series(1, histories.index))
    read = histories.filter(["antenna1", "antenna2"]).eq(1).any(axis=1)
    return (
        f"{count.sum():,} {'synthetic ' * synthetic}smolts from {histories['cohort'].min()} to "
        f"{histories['cohort'].max()}, of which {count[read].sum():,} were read as adults."
    )


def _prune(given: dict[str, Any]) -> set[str]:
    """Remove whatever is invalid from a config, and return the top-level keys that lost something."""
    damaged: set[str] = set()
    while True:
        try:
            Study.model_validate(given)
        except ValidationError as error:
            location = error.errors()[0]["loc"]
        else:
            return damaged
        if not location or location[0] not in given:  # the sections disagree, so none can be trusted
            damaged |= set(given)
            given.clear()
            continue
        damaged.add(str(location[0]))
        _remove(given, location)


def _remove(within: Any, location: tuple[str | int, ...]) -> bool:
    """Delete the deepest part of the location that was written, which may be less than its whole length."""
    for place, key in enumerate(location):
        in_list = isinstance(within, list) and isinstance(key, int) and key < len(within)
        if in_list or (isinstance(within, dict) and key in within):
            if not _remove(within[key], location[place + 1 :]):
                del within[key]
            return True
        if not isinstance(key, int):  # a lone value stands for a list of one, so an index may not be written
            break
    return False


def _moved(given: Any, folder: str) -> Any:
    if isinstance(given, dict):
        return {key: _moved(value, folder) for key, value in given.items()}
    if isinstance(given, list):
        return [_moved(value, folder) for value in given]
    return f"{folder}/{given}" if isinstance(given, str) and given.startswith(SIMULATED) else given
