"""The `jags` engine: the design matrices as data for marine.jags."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from smoltflow.inference.jags import JagsChain
from smoltflow.marine.approximation import Approximation
from smoltflow.marine.gradient import Priors
from smoltflow.marine.likelihood import PATTERNS, Matrices

MODEL_FILE = Path(__file__).with_name("marine.jags")
NORMAL_DF = 1e12  # a Student-t that no arithmetic can tell from a Normal


def jags_data(matrices: Matrices, priors: Priors, normal: Approximation) -> dict[str, Any]:
    return _prior_data(priors, normal) | _fish_data(matrices)


def _prior_data(priors: Priors, normal: Approximation) -> dict[str, Any]:
    effects, size = len(priors.group), len(normal.mode)
    before = np.arange(size - len(priors.student), size)
    # Row j of the inverse Cholesky factor is coefficient j's residual from its regression on those before it.
    residuals = np.linalg.inv(np.linalg.cholesky(np.linalg.inv(normal.precision)))[before]
    information = np.maximum(np.diag(normal.information)[:effects], 1e-6)
    return {
        "n_sd": len(priors.sd),
        "on_precision": priors.sd[:, 0],
        "sd_shape": np.minimum(priors.sd[:, 1], NORMAL_DF),
        "sd_scale": priors.sd[:, 2],
        "sd_zero": np.zeros(len(priors.sd)),
        "n_effects": effects,
        "group": priors.group + 1,
        "information": information,
        "estimate": normal.mode[:effects] * (1 + normal.sd[normal.group] ** -2 / information),
        "n_probabilities": len(priors.beta),
        "beta_a": priors.beta[:, 0],
        "beta_b": priors.beta[:, 1],
        "n_coefficients": len(before),
        "n_unshifted": int(before[0] == 0),
        "before": before,
        "shear": residuals / residuals[np.arange(len(before)), before][:, None],
        "df": np.minimum(priors.student[:, 0], NORMAL_DF),
        "location": priors.student[:, 1],
        "scale": priors.student[:, 2],
    }


def _fish_data(m: Matrices) -> dict[str, Any]:
    nodes, occasions = len(m.node_weights), len(m.detection.p)
    occasion, pattern = np.divmod(np.tile(m.cells, nodes), len(PATTERNS))
    cell1, cell2 = pattern * occasions + occasion + 1
    data = {
        "n_rows": len(m.count),
        "n_nodes": len(m.eta),
        "n_weights": nodes,
        "node_weights": m.node_weights,
        "exact": nodes == 1,
        "measured_with_error": nodes > 1,
        "one_class": not len(m.delta),
        "two_classes": len(m.delta) > 0,
        "logit_link": m.bounded,
        "multinomial_link": len(m.delta) > 0 and m.multinomial,
        "possible": np.ones(int(m.bounded)),
        "n_deltas": len(m.delta),
        # One delta for all is a scalar to JAGS, which saves it a pass over the fish.
        "delta_row": m.delta_row + 1 if len(m.delta) > 1 else 1,
        "known_p": m.detection.known_p,
        "coverage1": m.detection.coverage1,
        "coverage2": m.detection.coverage2,
        "overlap": m.detection.overlap,
        "cell1": cell1,
        "cell2": cell2,
        "never_read": m.sea_class == 0,
        "count": m.count,
        "zero": 0,
    }
    for name, matrix in {"eta": m.eta, "delta": m.delta, "p": m.detection.p, "psi": m.detection.psi}.items():
        # Only the columns in use, so that JAGS recomputes a predictor only when one of its own terms moves.
        terms = np.flatnonzero(matrix.any(axis=0)) if matrix.any() else np.zeros(1, int)
        spare = (0, int(len(terms) == 1))  # %*% refuses a matrix of one column
        data[f"x_{name}"] = np.pad(matrix[:, terms], ((0, 0), spare))
        data[f"{name}_terms"] = np.pad(terms, spare, "edge") + 1
    return data


def jags_chain(
    data: dict[str, Any], start: tuple[np.ndarray, np.ndarray], warmup: int, seed: int
) -> JagsChain:
    theta, sd = start
    effects, before = data["n_effects"], data["before"]
    unit = (data["information"] + sd[data["group"] - 1] ** -2) ** -0.5
    values = {
        "log_sd": np.log(sd),
        "effect": theta[:effects] / unit - data["estimate"] * data["information"] * unit,
        "probability": np.clip(expit(theta[effects : before[0]]), 1e-9, 1 - 1e-9),
        "shifted": data["shear"] @ theta,
    }
    return JagsChain(MODEL_FILE, data, values, ["theta", "sd"] if len(sd) else ["theta"], warmup, seed)
