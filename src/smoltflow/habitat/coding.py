"""A path design as the data and starting values of path.jags, and its draws back under the user's names."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from smoltflow.config.priors import Prior, parse_prior
from smoltflow.design.matrix import Design
from smoltflow.habitat.catches import catch_matrix, passes_fished, total_catch
from smoltflow.habitat.design import PathDesign
from smoltflow.habitat.formulas import LOG_ABUNDANCE, MEAN_LENGTH, PARTS

FLAT = 1e-12  # a Normal of this precision is level, to ten digits, between -20 and 20
MOST_MISSED = 1e8  # keeps a sampler's wildest proposals finite
NONE = np.zeros(0, int)


@dataclass(frozen=True)
class Coding:
    data: dict[str, Any]
    names: dict[str, list[str]]  # for each monitored node, the parameters that it holds
    linked: np.ndarray  # the surveys whose missed fish JAGS samples


def code_for_jags(design: PathDesign, bounded: Collection[str]) -> Coding:
    """`bounded` names the abundance coefficients whose priors' limits must be imposed."""
    priors = design.model.priors
    linked = np.union1d(design.rows.get("length", NONE), design.rows.get("migrants", NONE))
    data, names = _random_effects(design)
    for more_data, more_names in (
        _capture(design, data["capture_effects"]),
        _abundance(design, bounded),
        _length(design, linked),
        _migrants(design, linked),
    ):
        data |= more_data
        names |= more_names
    data |= {"linked": len(linked), "survey": linked + 1, "most_missed": MOST_MISSED}
    for node, text in {
        "capture_intercept_prior": priors.capture_intercept,
        "migrants_intercept_prior": priors.migrants_intercept,
        "nu_prior": priors.abundance_sd,
        "length_precision_prior": priors.length_sd,
        "effect_prior": priors.group_sd,
    }.items():
        data[node] = np.array(parse_prior(text).values)
    data["capture_prior"] = as_truncated_normal(parse_prior(priors.capture_slopes))
    data["migrants_prior"] = as_truncated_normal(parse_prior(priors.migrants_slopes))
    # JAGS wants a value for every name, even in a loop that never runs.
    data = {name: value if np.size(value) else np.ones((1,) * np.ndim(value)) for name, value in data.items()}
    return Coding(data, {node: held for node, held in names.items() if held}, linked)


def as_truncated_normal(prior: Prior) -> np.ndarray:
    """Mean, precision, lower and upper."""
    if prior.family == "uniform":
        return np.array([np.mean(prior.values), FLAT, *prior.values])
    mean, sd = prior.values
    return np.array([mean, sd**-2, mean - 1000 * sd, mean + 1000 * sd])


def starting_values(coding: Coding, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Scattered more widely than the posterior, so that R-hat can tell whether the chains have met."""
    data = coding.data

    def scattered(count: int, prior: np.ndarray, sd: float) -> np.ndarray:
        margin = 0.01 * min(np.ptp(prior[2:]), 1)
        return np.clip(rng.normal(0, sd, count), prior[2] + margin, prior[3] - margin)

    capture_slope = np.r_[scattered(data["capture_terms"], data["capture_prior"], 0.2), 0]
    contrasts = np.r_[0, scattered(data["levels"] - 1, data["capture_prior"], 0.5)]
    start = {
        "level_logit": rng.normal(0.3, 0.5) + contrasts + data["capture_centre"] @ capture_slope,
        "log_catch": rng.normal(np.log(data["total_catch"] + 0.5), 0.3),
        "nu_precision": rng.lognormal(0, 1, data["nu_groups"]),
        "length_precision": rng.lognormal(0, 1, 1),
        "mean_logit": rng.normal(-2, 0.5, 1),
        "missed_quantile": rng.uniform(0.01, 0.99, data["linked"]),
        "effect_precision": rng.lognormal(1, 1, data["effect_terms"]),
    }
    for node, values in {
        "capture_slope": capture_slope[:-1],
        "migrants_slope": scattered(data["migrants_terms"], data["migrants_prior"], 0.2),
    }.items():
        if len(values):
            start[node] = np.ma.masked_invalid(np.r_[values, np.nan])  # the last is not a random node
    return {node: values for node, values in start.items() if len(values)}


def _padded(matrix: np.ndarray) -> np.ndarray:
    return np.column_stack([matrix, np.zeros(len(matrix))])


def _random_effects(design: PathDesign) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """One vector holds them all. Each survey has a row of places in it, for each part."""
    terms = [(part, term) for part, coded in design.parts.items() for term in coded.random]
    sizes = [len(term.levels) for _, term in terms]
    places: dict[str, list[np.ndarray]] = {part: [] for part in PARTS}
    for (part, term), first in zip(terms, np.cumsum([1, *sizes]), strict=False):
        places[part].append(first + design.parts[part].level_index(term, design.surveys_of(part)))
    data: dict[str, Any] = {
        f"{part}_effects": np.column_stack(
            found or [np.full(len(design.rows.get(part, NONE)), sum(sizes) + 1)]
        )
        for part, found in places.items()
    }
    data |= {"effects": sum(sizes), "effect_terms": len(terms)}
    data["effect_term"] = np.repeat(np.arange(len(terms)) + 1, sizes)
    return data, {"effect_precision": [f"{part}:sd({term.name})" for part, term in terms]}


def _main_category(design: Design) -> np.ndarray:
    """Which columns belong to the category with most levels. Each level then touches only its own surveys."""
    terms = [c.term for c in design.columns if len(c.term) == 1 and c.levels[0] is not None]
    main = max(terms, key=terms.count, default=None)
    return np.array([column.term == main for column in design.columns], bool)


def _capture(design: PathDesign, effects: np.ndarray) -> tuple[dict[str, Any], dict[str, list[str]]]:
    surveys, coded = design.surveys, design.parts["capture"]
    matrix, main = coded.fixed(surveys), _main_category(coded)
    level = (matrix[:, main] @ (np.arange(main.sum()) + 1)).astype(int)
    covariates, passes = _padded(matrix[:, ~main]), passes_fished(surveys)
    information = total_catch(surveys) * (passes - 1)
    member = (level == np.arange(main.sum() + 1)[:, None]) * (information + 0.01)
    centre = member @ covariates / member.sum(axis=1, keepdims=True)

    alike = np.column_stack([information == 0, passes, level, covariates, effects])
    _, first, group = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    catches = np.zeros((len(first), passes.max()))
    np.add.at(catches, group, np.nan_to_num(catch_matrix(surveys))[:, : passes.max()])
    data = {
        "groups": len(first),
        "depletion_groups": int((information[first] > 0).sum()),  # they sort first
        "group": group + 1,
        "passes": passes[first],
        "earlier_passes": np.arange(passes.max()),
        "catches": catches,
        "group_catch": catches.sum(axis=1),
        "levels": len(centre),
        "level": level[first] + 1,
        "capture_terms": int((~main).sum()),
        "capture_X": (covariates - centre[level])[first],
        "capture_centre": centre,
        "capture_effects": effects[first],
    }
    intercept, *slopes = design.coefficients("capture")
    contrasts = [name for name, is_main in zip(slopes, main, strict=True) if is_main]
    return data, {
        "capture_intercept": [intercept],
        "level_contrast": ["", *contrasts],  # the first level is the reference
        "capture_slope": [name for name in slopes if name not in contrasts],
    }


def _abundance(design: PathDesign, bounded: Collection[str]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    surveys, names, priors = design.surveys, design.coefficients("abundance"), design.priors
    order = np.argsort([name in bounded for name in names], kind="stable")
    sds, sd_of_survey = design.nu_sds
    data = {
        "surveys": len(surveys),
        "total_catch": total_catch(surveys),
        "log_area": np.log(surveys["area_m2"].to_numpy(float)),
        "abundance_X": _padded(np.insert(design.parts["abundance"].fixed(surveys), 0, 1, axis=1)),
        "abundance_terms": len(names),
        "unbounded": len(names) - len(bounded),
        "by_bound": order + 1,
        "abundance_prior": np.array([as_truncated_normal(priors[names[k]]) for k in order]),
        "nu_groups": len(sds),
        "nu_group": sd_of_survey + 1,
    }
    return data, {"abundance_coefficient": names, "nu_precision": sds}


def _linked_part(design: PathDesign, part: str, linked: np.ndarray) -> tuple[np.ndarray, list[str], dict]:
    """The design matrix and its coefficients' names, without the intercept. An absent part has no rows."""
    rows = design.rows.get(part, NONE)
    data = {f"{part}_surveys": len(rows), f"{part}_link": np.searchsorted(linked, rows) + 1}
    if part not in design.parts:
        return np.zeros((0, 0)), [], data
    return design.parts[part].fixed(design.surveys_of(part)), design.coefficients(part)[1:], data


def _observed(design: PathDesign, part: str, column: str) -> np.ndarray:
    return design.surveys_of(part)[column].to_numpy(float) if part in design.parts else NONE


def _take_out_log_abundance(matrix: np.ndarray, names: list[str], part: str) -> int:
    """Blank its column, since JAGS supplies log N itself, and give its place. The padding stands for none."""
    name = f"{part}:{LOG_ABUNDANCE}"
    place = names.index(name) if name in names else len(names)
    matrix[:, place] = 0
    return place + 1


def _length(design: PathDesign, linked: np.ndarray) -> tuple[dict[str, Any], dict[str, list[str]]]:
    matrix, names, data = _linked_part(design, "length", linked)
    if fitted := "length" in design.parts:
        matrix, names = np.insert(matrix, 0, 1, axis=1), ["length:Intercept", *names]
    matrix, priors = _padded(matrix), design.priors
    data |= {
        "length_log_N_term": _take_out_log_abundance(matrix, names, "length"),
        "length_X": matrix,
        "length_terms": len(names),
        "length_prior": np.array([as_truncated_normal(priors[name]) for name in names]).reshape(-1, 4),
        "mean_length": _observed(design, "length", MEAN_LENGTH),
    }
    return data, {"length_coefficient": names, "length_precision": ["length:sd"] * fitted}


def _migrants(design: PathDesign, linked: np.ndarray) -> tuple[dict[str, Any], dict[str, list[str]]]:
    matrix, names, data = _linked_part(design, "migrants", linked)
    tagged = _observed(design, "migrants", "tagged")
    centre = tagged @ _padded(matrix) / max(tagged.sum(), 1)
    matrix = _padded(matrix) - centre
    data |= {
        "migrants_log_N_term": _take_out_log_abundance(matrix, names, "migrants"),
        "migrants_X": matrix,
        "migrants_centre": centre,
        "migrants_terms": len(names),
        "tagged": tagged,
        "migrants": _observed(design, "migrants", "migrants"),
    }
    return data, {"migrants_slope": names, "migrants_intercept": ["migrants:Intercept"] * bool(len(tagged))}
