"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017).

A column can stand for many identical fish. Leaving out any one of them gives the same answer, so it is worked
out once and counted `count` times.
"""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import optimize
from scipy.special import logsumexp, softmax


def pointwise_loo(log_likelihood: np.ndarray, relative_efficiency: float) -> pd.DataFrame:
    """elpd, p_loo and Pareto k for each column of a draws-by-observations array."""
    if not np.isfinite(log_likelihood).all():
        raise ValueError("A posterior draw gives an observed fish no probability.")
    by_fish = np.ascontiguousarray(log_likelihood.T)
    weights, k = np.full(by_fish.shape, -np.log(by_fish.shape[1])), np.zeros(len(by_fish))
    # ArviZ refuses a constant column, for which every draw's weight is the same.
    if (varies := np.ptp(by_fish, axis=1) > 1e-14).any():
        weights[varies], k[varies] = array_stats.psislw(by_fish[varies], r_eff=relative_efficiency)
    elpd = logsumexp(by_fish + weights, axis=1)
    fitted = logsumexp(by_fish, axis=1) - np.log(by_fish.shape[1])
    return pd.DataFrame(
        {"elpd": elpd, "p_loo": fitted - elpd, "pareto_k": np.nan_to_num(k, nan=np.inf, posinf=np.inf)}
    )


def pareto_k_limit(draws: int) -> float:
    return min(0.7, 1 - 1 / np.log10(draws))


def standard_error(values: np.ndarray, count: np.ndarray) -> float:
    """Of the total over all fish."""
    return float(np.sqrt(count @ (values - np.average(values, weights=count)) ** 2))


def stacking_weights(elpd: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The mix of models (columns) that best predicts left-out fish (Yao et al. 2018)."""
    density, models = softmax(elpd, axis=1), elpd.shape[1]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixed = np.maximum(density @ weights, 1e-300)
        # The second term makes the optimum sum to 1, with no constraint but the bounds.
        return count.sum() * (weights.sum() - 1) - count @ np.log(
            mixed * models
        ), count.sum() - count / mixed @ density

    start, options = np.full(models, 1 / models), {"ftol": 1e-14, "gtol": 1e-7}
    found = optimize.minimize(
        loss, start, jac=True, bounds=[(0, None)] * models, method="L-BFGS-B", options=options
    )
    return found.x / found.x.sum()
