"""The median and 95% interval, under the column names that every result uses."""

import numpy as np


def interval(draws: np.ndarray, prefix: str = "") -> dict[str, np.ndarray]:
    """Equal-tailed, over the first axis."""
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
    return {f"{prefix}median": median, f"{prefix}q2.5": lower, f"{prefix}q97.5": upper}
