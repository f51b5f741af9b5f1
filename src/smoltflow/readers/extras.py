"""The further columns of a table of fish, as numbers or as labels."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from smoltflow.errors import Problem, StudyError, refuse_if_any
from smoltflow.readers.table import Table, unify_labels
from smoltflow.readers.tabular import stack

# Names and remarks, which stay text even where they look like numbers.
ALWAYS_TEXT = re.compile(r"river|site|species|(.*_)?(notes?|comments?|remarks?)(_.*)?")
# A name that ends in a unit promises numbers.
ALWAYS_NUMBERS = re.compile(r".*_(mm|cm|km|g|kg|m2|m3s|mg_l|mm_day)|day_of_year|sst_c|temp_gradient_c")
TRUTH = dict.fromkeys(("true", "wahr", "vrai", "sann", "sant"), 1.0)
TRUTH |= dict.fromkeys(("false", "falsch", "faux", "usann", "falskt"), 0.0)
WITH_UNIT = r"[<>~]?\s*-?\d[\d.,]*\s*(?:mm|cm|m|km|g|kg|%|°C|d|days)"


def typed_extras(table: Table, known: Collection[str], used: Collection[str] | None) -> dict[str, pd.Series]:
    """Each column not in `known`. Stray text among numbers is refused if the column may be `used`."""
    extras = {}
    for name in table.cells:
        if name not in known:
            usable = f"x{name}" if name[0].isdigit() else name
            try:
                extras[usable] = _typed(table.apart(), name)
            except StudyError as error:
                if used is None or usable in used:
                    table.report(error.problems)
                extras[usable] = table.text(name)
    return extras


def _typed(table: Table, name: str) -> pd.Series:
    cells = table.text(name)
    if ALWAYS_TEXT.fullmatch(name):
        return cells
    values = table.numbers(name, lenient=True).fillna(cells.str.lower().map(TRUTH)).astype(float)
    stray = cells.notna() & values.isna()
    numbers = values.count() + cells[stray].str.fullmatch(WITH_UNIT).sum()
    if numbers < cells.count() / 2 and not ALWAYS_NUMBERS.fullmatch(name):
        return cells
    cure = "Give the number alone, or leave it blank. If the column holds labels, start each with a letter."
    table.refuse(stray, name, "this is not a number, in a column of numbers", cure)
    return values


def stack_fish(frames: Sequence[pd.DataFrame], used: Collection[str] | None = None) -> pd.DataFrame:
    """Several files as one, with one type for each column and one spelling for each label."""
    frames, problems = [frame.copy() for frame in frames], []
    for name in dict.fromkeys(name for frame in frames for name in frame if name != "file"):
        holders = [frame for frame in frames if name in frame]
        worded = [frame for frame in holders if frame[name].dtype == "str" and frame[name].notna().any()]
        for frame in [frame for frame in holders if worded and frame[name].dtype == float]:
            if frame[name].notna().any() and (used is None or name in used):
                first = worded[0].dropna(subset=name).iloc[0]
                cause = f"this is text, but the column holds numbers in {frame['file'].iloc[0]}"
                cure = "Fill the column in the same way in every file."
                problems.append(Problem(cause, cure, first["file"], first["row"], name, first[name]))
            frame[name] = frame[name].map("{:.15g}".format, na_action="ignore").astype("str")
    refuse_if_any(problems)
    fish = stack(frames).astype({"file": "str"})
    for name in fish.select_dtypes("str").columns.difference(["tag", "file"]):
        fish[name] = unify_labels(fish[name], f"Column {name}")
    return fish
