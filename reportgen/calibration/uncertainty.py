"""The uncertainty of a CALR from triangle closure, and the covariance of all of them."""

import math
from collections.abc import Sequence

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.calibration.legs import Leg


def standard_error(std_ns: float, n: int) -> float:
    """ε = Std / √N."""
    return std_ns / math.sqrt(n)


def correlation(first: Leg, second: Leg, gnss_correlation: float) -> float:
    """The correlation r between the errors of two legs.

    Two that were aligned to GNSS share the error of the receiver at a laboratory that they have in common.
    That is the pivot as a rule. Where one leg of a chain ends and the next begins, it enters with opposite signs.
    """
    if first is second:
        return 1.0
    if not first.calibration.kind == second.calibration.kind == "gnss":
        return 0.0
    if first.labs[0] == second.labs[0] or first.labs[1] == second.labs[1]:
        return gnss_correlation
    return -gnss_correlation if set(first.labs) & set(second.labs) else 0.0


def combined(terms: Sequence[tuple[Leg, int]], own_u_ns: float, gnss_correlation: float) -> float | None:
    """u² = Σ Σ s_i s_j r_ij u_i u_j + ε² over the legs and their signs s, in ns. None if a leg states no uncertainty.

    For two legs this is √(u_i² + u_j² − 2 r u_i u_j + ε²): the paper's eq. 2.6, which has r = 0.
    """
    [[variance_ns2]] = covariance([terms], [own_u_ns], gnss_correlation)
    return None if math.isnan(variance_ns2) else math.sqrt(max(variance_ns2, own_u_ns**2))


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
    r = np.array([[correlation(a, b, gnss_correlation) for b in legs] for a in legs]).reshape(len(legs), len(legs))
    scaled = sensitivity * np.array([cal.u_ns or 0 for cal in cals])
    matrix = scaled @ r @ scaled.T + np.diag(np.square(eps_ns))
    unknown = np.abs(sensitivity) @ np.array([cal.u_ns is None for cal in cals], float) > 0
    matrix[unknown, :] = matrix[:, unknown] = np.nan
    return np.asarray(matrix)
