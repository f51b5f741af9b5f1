"""Correlations and variance inflation in each part of the path model, as tables."""

import logging

import pandas as pd

from smoltflow.design.collinearity import Collinearity, check_collinearity
from smoltflow.habitat.design import PathDesign

logger = logging.getLogger(__name__)


def _by_part(design: PathDesign) -> dict[str, Collinearity]:
    return {
        part: check_collinearity(coded, design.surveys_of(part), design.model.max_correlation)
        for part, coded in design.parts.items()
        if coded.columns
    }


def log_collinearity(design: PathDesign) -> None:
    for part, found in _by_part(design).items():
        # A site effect on capture is there to soak up whatever differs among sites.
        level = logging.INFO if part == "capture" and design.parts[part].levels else logging.WARNING
        for warning in found.warnings:
            logger.log(level, "In the habitat model's %s part: %s", part, warning)


def collinearity_tables(design: PathDesign) -> dict[str, pd.DataFrame]:
    """Of the model as given, before any selection."""
    found = _by_part(design)
    headers = {"correlations": ["term_1", "term_2", "r", "over_threshold"], "inflation": ["term", "vif"]}
    return {
        name: pd.DataFrame(
            [[part, *row] for part in found for row in getattr(found[part], name).itertuples(index=False)],
            columns=["part", *columns],
        )
        for name, columns in headers.items()
    }
