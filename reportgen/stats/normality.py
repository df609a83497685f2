"""Whether closures are Gaussian, as the paper's ε assumes."""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.stats.robust import LEAST_STD_NS

_TAIL, _MIDDLE = 12, 30


@dataclass(frozen=True)
class Normality:
    p: float
    skewness: float
    excess_kurtosis: float


def normality(values_ns: Array) -> Normality | None:
    """D'Agostino and Pearson's K² test. None for under 20 values or no scatter.

    It equals scipy.stats.normaltest, whose import alone takes longer than all of a month's diagnostics.
    """
    n = len(values_ns)
    if n < 20 or values_ns.std() < LEAST_STD_NS:
        return None
    z = (values_ns - values_ns.mean()) / values_ns.std()
    square = z * z
    skewness, kurtosis = float(square @ z) / n, float(square @ square) / n
    k2 = _skewness_score(skewness, n) ** 2 + _kurtosis_score(kurtosis, n) ** 2
    return Normality(math.exp(-k2 / 2), skewness, kurtosis - 3)


def _skewness_score(skewness: float, n: int) -> float:
    y = skewness * math.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    beta2 = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w2 = math.sqrt(2 * (beta2 - 1)) - 1
    return math.asinh(y * math.sqrt((w2 - 1) / 2)) / math.sqrt(math.log(w2) / 2)


def _kurtosis_score(kurtosis: float, n: int) -> float:
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    x = (kurtosis - 3 * (n - 1) / (n + 1)) / math.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) * math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + math.sqrt(1 + 4 / skew**2))
    root = math.cbrt((1 - 2 / a) / ((1 + x * math.sqrt(2 / (a - 4))) or 1e-12))
    return (1 - 2 / (9 * a) - root) / math.sqrt(2 / (9 * a))


@lru_cache(maxsize=512)
def _ranks(n: int) -> tuple[Array, list[float]]:
    tail = np.arange(min(_TAIL, n))
    ranks = np.unique(np.concatenate([tail, np.linspace(0, n - 1, _MIDDLE).astype(int), n - 1 - tail]))
    return ranks, [round(NormalDist().inv_cdf((rank + 0.625) / (n + 0.25)), 2) + 0.0 for rank in ranks.tolist()]


def quantiles(values: Array) -> tuple[list[float], Array]:
    """Points of a Q–Q plot at Blom's positions: every value in the tails, a selection between them."""
    ranks, normal = _ranks(len(values))
    return list(normal), np.sort(values)[ranks]
