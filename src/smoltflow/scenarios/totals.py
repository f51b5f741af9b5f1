"""A scenario's changes in total and site by site, for an average surveyed year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse, stats

from smoltflow.design.variables import levels_of
from smoltflow.inference.intervals import interval
from smoltflow.scenarios.chain import Outcome, Pair
from smoltflow.scenarios.wording import ALL_SITES, CHANGED_SITES, QUANTITIES, RANKED, TAGGED_SMOLTS

RATES = {"migrants_per_parr": ("migrants", "parr"), "return_rate": ("adults", "migrants")}
LENGTHS = {"parr_length_mm": "parr", "smolt_length_mm": "migrants"}  # and the fish that each is a mean over
CHECKS = ("parr_by_within_site_slopes", "migrants_without_density_dependence")
SITE_COLUMNS = [
    *["site", "quantity", "median", "q2.5", "q97.5"],
    *(f"{measure}_{bound}" for measure in ("percent", "change") for bound in ("median", "q2.5", "q97.5")),
    *(f"{rank}{bound}" for rank in ("rank", "rank_per_m2") for bound in ("", "_q2.5", "_q97.5")),
    *["probability_first", "surveys", "area_m2"],
]


def percent_change(pair: Pair) -> np.ndarray:
    # A ratio of sums can miss 1 in its last digit, which must not count as a gain or a loss.
    return np.round(100 * (pair[1] / pair[0] - 1), 10) + 0.0


def year_weights(surveys: pd.DataFrame) -> np.ndarray:
    """A site counts once, however often it was surveyed."""
    return 1 / surveys.groupby("site")["site"].transform("size").to_numpy(float)


def totals(outcome: Outcome, scope: str = CHANGED_SITES) -> dict[str, Pair]:
    """Draws of each quantity, before and after."""
    weights = np.ones(1)
    if outcome.change is not None:
        weights = year_weights(outcome.change.surveys) * (outcome.change.changed | (scope == ALL_SITES))
    found = {name: (before @ weights, after @ weights) for name, (before, after) in outcome.pairs.items()}
    for name in LENGTHS.keys() & found.keys():
        # The same weights before and after, so that a change is in the fish, and not in the mix of sites.
        fish = outcome.pairs[LENGTHS[name]][0] * weights
        before, after = ((mm * fish).sum(axis=1) / fish.sum(axis=1) for mm in outcome.pairs[name])
        found[name] = (before, after)
    for name, (part, whole) in RATES.items():
        if part in found and whole in found:
            found[name] = (found[part][0] / found[whole][0], found[part][1] / found[whole][1])
    if outcome.change is None:
        del found["migrants"]
    return {name: found[name] for name in QUANTITIES if name in found}


def summary_table(outcome: Outcome) -> pd.DataFrame:
    scopes = [TAGGED_SMOLTS]
    if outcome.change is not None:
        scopes = [CHANGED_SITES] if outcome.change.changed.all() else [CHANGED_SITES, ALL_SITES]
    return pd.DataFrame(
        {"scope": scope, "quantity": quantity, "measure": measure}
        | {bound: float(value) for bound, value in interval(draws).items()}
        | {"probability_positive": np.nan if measure in ("before", "after") else (draws > 0).mean()}
        for scope in scopes
        for quantity, pair in totals(outcome, scope).items()
        for measure, draws in _measures(pair, _has_units(outcome, quantity))
    )


def _has_units(outcome: Outcome, quantity: str) -> bool:
    return quantity in ("parr", "return_rate", *LENGTHS) or (outcome.counted and quantity not in CHECKS)


def _measures(pair: Pair, has_units: bool) -> Iterator[tuple[str, np.ndarray]]:
    percent = percent_change(pair)
    yield "percent", percent
    if has_units:
        yield from {"before": pair[0], "after": pair[1], "change": pair[0] * percent / 100}.items()


def site_table(outcome: Outcome) -> pd.DataFrame:
    """Each changed site's gain, as a percentage of what those sites gave together, and its rank.

    The gains add up to the scenario's own percentage, and neither they nor the ranks depend on efficiency.
    """
    if outcome.change is None:
        return pd.DataFrame(columns=SITE_COLUMNS)
    surveys = outcome.change.surveys
    at = np.flatnonzero(outcome.change.changed)
    sites = list(levels_of(surveys["site"].iloc[at]))
    site = pd.Index(sites).get_indexer(surveys["site"].iloc[at])
    member = sparse.csr_array((year_weights(surveys)[at], (at, site)), shape=(len(surveys), len(sites)))
    area = surveys["area_m2"].to_numpy(float) @ member
    tables = []
    for quantity in [name for name in RANKED if name in outcome.pairs]:
        before, after = (fish @ member for fish in outcome.pairs[quantity])
        gain = after - before
        columns = {"site": sites, "quantity": quantity, "surveys": np.bincount(site), "area_m2": area}
        columns |= interval(100 * gain / before.sum(axis=1, keepdims=True))
        columns |= interval(percent_change((before, after)), "percent_")
        if _has_units(outcome, quantity):
            columns |= interval(gain, "change_")
        if gain.any():
            share = gain / before.sum(axis=1, keepdims=True)
            first = gain == gain.max(axis=1, keepdims=True)
            columns |= _ranks(share, "rank") | _ranks(share / area, "rank_per_m2")
            columns["probability_first"] = (first / first.sum(axis=1, keepdims=True)).mean(axis=0)
        table = pd.DataFrame(columns).reindex(columns=SITE_COLUMNS)
        tables.append(table.sort_values("rank", kind="stable"))
    return pd.concat(tables, ignore_index=True)


def _ranks(gain: np.ndarray, name: str) -> dict[str, np.ndarray]:
    """1 is the largest median gain. The interval is that of the site's rank from draw to draw."""
    best, worst = (stats.rankdata(-gain, method=tie, axis=1) for tie in ("min", "max"))
    return {
        name: stats.rankdata(-np.median(gain, axis=0), method="min"),
        f"{name}_q2.5": np.quantile(best, 0.025, axis=0, method="lower"),
        f"{name}_q97.5": np.quantile(worst, 0.975, axis=0, method="higher"),
    }
