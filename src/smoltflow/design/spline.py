"""The curved part of a smooth term, as columns whose coefficients are independent and Normal.

A natural cubic spline with a penalty on its curvature is a straight line plus a random effect,
so every engine can fit it as it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline


@dataclass(frozen=True)
class Spline:
    knots: np.ndarray
    heights: np.ndarray  # each column's value at each knot

    def columns(self, z: np.ndarray) -> np.ndarray:
        curves = CubicSpline(self.knots, self.heights, bc_type="natural")
        inside = np.clip(z, self.knots[0], self.knots[-1])
        return curves(inside) + curves(inside, 1) * (z - inside)[:, None]


def curved_part(z: np.ndarray, weights: np.ndarray, knot_count: int) -> Spline:
    """Columns that are 0 at z = 0, have no linear trend, and whose summed variance is 1."""
    knots = np.quantile(np.unique(z), np.linspace(0, 1, knot_count))
    curvature = CubicSpline(knots, np.eye(knot_count), bc_type="natural")(knots, 2)
    gaps = np.diff(knots)
    # Curvature is linear between knots, so this integrates its square exactly.
    overlap = np.diag(np.r_[gaps, 0] + np.r_[0, gaps]) / 3 + (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    penalty, shapes = np.linalg.eigh(curvature.T @ overlap @ curvature)
    heights = shapes[:, 2:] / np.sqrt(penalty[2:])  # the first two shapes are straight lines
    heights *= np.sign(heights[0])  # an eigenvector's sign differs between machines

    values = Spline(knots, heights).columns(z)
    slope, level = np.polyfit(z, values, 1, w=np.sqrt(weights))
    residual = values - level - np.outer(z, slope)
    spread = np.sqrt(np.average((residual**2).sum(axis=1), weights=weights))
    heights = (heights - np.outer(knots, slope)) / spread
    return Spline(knots, heights - Spline(knots, heights).columns(np.zeros(1)))
