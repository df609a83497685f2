"""The uncertainty of a CALR from triangle closure, and the covariance of all of them."""

import math
from collections.abc import Sequence

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.calibration.legs import Leg
from reportgen.records.results import Calibration


def standard_error(std_ns: float, n: int) -> float:
    """ε = Std / √N."""
    return std_ns / math.sqrt(n)


def correlation(first: Calibration, second: Calibration, gnss_correlation: float) -> float:
    """Two legs that were aligned to GNSS share the error of the pivot's receiver."""
    return gnss_correlation if first.kind == second.kind == "gnss" else 0.0


def combined(u_i_ns: float, u_j_ns: float, r: float, eps_ns: float) -> float:
    """u = √(u_i² + u_j² − 2 r u_i u_j + ε²) in ns: the paper's eq. 2.6, which has r = 0."""
    return math.sqrt(max(u_i_ns**2 + u_j_ns**2 - 2 * r * u_i_ns * u_j_ns, 0) + eps_ns**2)


def stated(u_ns: float, step_ns: float) -> float:
    """u_B: the smallest multiple of the step that is strictly above u."""
    return (math.floor(u_ns / step_ns + 1e-9) + 1) * step_ns


def covariance(terms: Sequence[Sequence[tuple[Leg, int]]], eps_ns: Sequence[float], gnss_correlation: float) -> Array:
    """Covariance in ns² of values that are each a signed sum of legs, plus an error ε of their own.

    Rows and columns that rest on a leg of unknown uncertainty are NaN.
    """
    legs = list(dict.fromkeys(leg for value in terms for leg, _ in value))
    sensitivity = np.zeros((len(terms), len(legs)))
    for row, value in enumerate(terms):
        for leg, sign in value:
            sensitivity[row, legs.index(leg)] += sign
    cals = [leg.calibration for leg in legs]
    r = np.array([[correlation(a, b, gnss_correlation) for b in cals] for a in cals]).reshape(len(legs), len(legs))
    np.fill_diagonal(r, 1)
    scaled = sensitivity * np.array([cal.u_ns or 0 for cal in cals])
    matrix = scaled @ r @ scaled.T + np.diag(np.square(eps_ns))
    unknown = np.abs(sensitivity) @ np.array([cal.u_ns is None for cal in cals], float) > 0
    matrix[unknown, :] = matrix[:, unknown] = np.nan
    return np.asarray(matrix)
