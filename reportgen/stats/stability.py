"""TDEV, and the uncertainty of a mean whose terms are correlated."""

import math

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.stats.robust import median

_MOST_SLOTS = 100_000


def on_grid(t_s: Array, y_ns: Array) -> tuple[float, Array, Array]:
    """(τ₀, value, presence) with each value in the nearest slot of the usual spacing. Gaps stay empty."""
    tau0_s = max(median(np.diff(t_s)), float(t_s[-1] - t_s[0]) / _MOST_SLOTS)
    slot = np.floor((t_s - t_s[0]) / tau0_s + 0.5).astype(int)
    counts = np.bincount(slot)
    return tau0_s, np.bincount(slot, y_ns - y_ns.mean()) / np.maximum(counts, 1), (counts > 0) * 1.0


def tdev(t_s: Array, x_ns: Array) -> tuple[list[float], list[float]]:
    """(τ in s, TDEV in ns) at τ = τ₀, 2τ₀, 4τ₀ …, from TVAR = ⟨(x̄₃ − 2x̄₂ + x̄₁)²⟩ / 6.

    The x̄ are means over three adjoining spans of τ. A span counts if at least half its slots have a value.
    """
    tau0_s, values, present = on_grid(t_s, x_ns)
    sums, counts = np.concatenate([[0], np.cumsum(values)]), np.concatenate([[0], np.cumsum(present)])
    taus_s, deviations_ns = [], []
    m = 1
    while 3 * m < len(values):
        filled = counts[m:] - counts[:-m]
        means = np.where(2 * filled >= m, (sums[m:] - sums[:-m]) / np.maximum(filled, 1), np.nan)
        second = means[2 * m :] - 2 * means[m:-m] + means[: -2 * m]
        second = second[~np.isnan(second)]
        if len(second) > 1:
            taus_s.append(m * tau0_s)
            deviations_ns.append(math.sqrt(second @ second / len(second) / 6))
        m *= 2
    return taus_s, deviations_ns


def corrected_eps(t_s: Array, x_ns: Array) -> float:
    """Std / √N_eff in ns, never below the paper's ε.

    N / N_eff is the sum of the autocorrelation over Geyer's initial positive sequence.
    """
    n = len(x_ns)
    _, values, present = on_grid(t_s, x_ns)
    size = 1 << (2 * len(values) - 1).bit_length()
    sums = np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2, size)[: len(values) // 4 * 2]
    factor = 1.0
    if len(sums) and sums[0] > 0:
        pairs = (sums[::2] + sums[1::2]) / sums[0]
        used = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs)
        # Taking out the mean lowers every lag's estimate by about the variance of that mean.
        factor = (2 * float(pairs[:used].sum()) - 1) / max(1 - (4 * used - 1) / len(present), 0.25)
    return float(x_ns.std(ddof=1)) * math.sqrt(min(max(factor, 1.0), n) / n)
