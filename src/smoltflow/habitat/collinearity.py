"""Correlations and variance inflation in each part of the path model, as tables."""

import pandas as pd

from smoltflow.habitat.design import PathDesign


def collinearity_tables(design: PathDesign) -> dict[str, pd.DataFrame]:
    """Of the model as given, before any selection."""
    found = design.collinearity()
    headers = {"correlations": ["term_1", "term_2", "r", "over_threshold"], "inflation": ["term", "vif"]}
    return {
        name: pd.DataFrame(
            [[part, *row] for part in found for row in getattr(found[part], name).itertuples(index=False)],
            columns=["part", *columns],
        )
        for name, columns in headers.items()
    }
