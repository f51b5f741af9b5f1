"""Writes this study's SYNTHETIC resources: `python examples/many-rivers/simulate.py`."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

# River: latitude, first cohort, smolts a year, p, psi (0 with one antenna), last complete return year.
RIVERS = {
    "Alder": (50.7, 2012, 1000, 0.70, 0.75, 2021),
    "Birch": (53.0, 2013, 1200, 0.80, 0.85, 2021),
    "Hazel": (55.4, 2014, 900, 0.60, 0.80, 2020),
    "Larch": (57.1, 2014, 1100, 0.90, 0.00, 2021),
    "Rowan": (59.5, 2015, 800, 0.75, 0.70, 2021),
    "Willow": (54.2, 2018, 200, 0.85, 0.00, 2021),
}
LAST_COHORT = 2019
PER_MM, PER_DEGREE, DELTA = 0.03, 0.08, -0.6
HEAVY_TAG, HEAVY_TAG_PER_MM = -0.35, 0.02  # the burden of a 23 mm tag, which eases with length
DETECTION_PER_FLOW = -0.12


def simulate_river(river: str, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    latitude, first, each, p, psi, last_year = RIVERS[river]
    flow = pd.Series(rng.normal(10, 3, LAST_COHORT + 2 - first).round(1), range(first + 1, LAST_COHORT + 3))
    cohort = np.repeat(np.arange(first, LAST_COHORT + 1), each)
    length = 10 * np.round(rng.normal(14, 1.1, len(cohort))).clip(11, 17)
    heavy = rng.random(len(cohort)) < 0.4
    eta = -3.1 + PER_DEGREE * (latitude - 55) + rng.normal(0, 0.15) + rng.normal(0, 0.3, 20)[cohort - first]
    eta += rng.normal(PER_MM, 0.005) * (length - 140) + heavy * (
        HEAVY_TAG + HEAVY_TAG_PER_MM * (length - 140)
    )
    fate, at_first, at_second = rng.random((3, len(cohort)))
    age = np.select([fate < expit(eta), fate < expit(eta) + expit(eta + DELTA)], [1, 2], 0)
    back = (age > 0) & (cohort + age <= last_year)
    efficiency = expit(
        logit(p) + (psi > 0) * DETECTION_PER_FLOW * (flow.reindex(cohort + age).to_numpy() - 10)
    )
    antenna1, antenna2 = back & (at_first < efficiency), back & (at_second < psi * efficiency)
    fish = pd.DataFrame(
        {
            "river": river,
            "latitude": latitude,
            "cohort": cohort,
            "length_mm": length,
            "tag_type": np.where(heavy, "PIT23", "PIT12"),
            "sea_age": np.where(antenna1 | antenna2, age, np.nan),
            "antenna1": antenna1.astype(int),
            "antenna2": antenna2.astype(int) if psi else np.nan,
        }
    )
    years = pd.DataFrame({"river": river, "return_year": flow.index, "autumn_flow": flow.to_numpy()})
    return fish.value_counts(dropna=False).sort_index().reset_index(), years


if __name__ == "__main__":
    generator = np.random.default_rng(2018)
    tables = zip(*(simulate_river(river, generator) for river in RIVERS), strict=True)
    for name, parts in zip(("histories", "return_years"), tables, strict=True):
        path = Path(__file__).parent / "resources" / f"synthetic_{name}.csv"
        pd.concat(parts).to_csv(path, index=False, float_format="%g")
