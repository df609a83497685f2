"""The trend and periodic terms of the paper's Figures 5.2.1 and 5.2.2, and a periodogram."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.basics.numbers import Array, rounded
from reportgen.basics.periods import DAY_S
from reportgen.records.series import Fit
from reportgen.stats.robust import median

TREND_ORDER = 6
FREQUENCY_STEP_PER_DAY = 1 / 40
_HIGHEST_PER_DAY = 4
_FINE = 14


@dataclass(frozen=True)
class Periodic:
    fit: Fit
    daily_ns: float
    u_daily_ns: float


def daily_terms(t_s: Array) -> Array:
    """Columns of cosine and sine at one and at two cycles per UTC day."""
    phase = 2 * np.pi * (t_s % DAY_S) / DAY_S
    cos, sin = np.cos(phase), np.sin(phase)
    return np.stack([cos, sin, cos * cos - sin * sin, 2 * sin * cos], axis=1)


def least_squares(design: Array, y: Array) -> tuple[Array, Array]:
    """Coefficients, and their covariance for unit noise. A slight ridge keeps terms that the epochs miss at zero."""
    normal = design.T @ design
    covariance = np.linalg.inv(normal + np.eye(len(normal)) * 1e-9 * max(len(y), 1))
    return covariance @ (design.T @ y), covariance


def fit_periodic(t_s: Array, y_ns: Array, usable: Array) -> Periodic | None:
    """A sixth-order trend and two periodic terms, fitted together. None where the epochs cannot separate them."""
    if usable.sum() < 24 or t_s[-1] - t_s[0] < 3 * DAY_S:
        return None
    scaled = 2 * (t_s[usable] - t_s[0]) / (t_s[-1] - t_s[0]) - 1
    design = np.hstack([np.polynomial.chebyshev.chebvander(scaled, TREND_ORDER), daily_terms(t_s[usable])])
    terms, covariance = least_squares(design, y_ns[usable])
    if np.diag(covariance)[TREND_ORDER + 1 :].max() > 40 / len(design):
        return None
    residual = y_ns[usable] - design @ terms
    variance = residual @ residual / (len(residual) - len(terms))
    # Correlated noise has more power at one cycle a day than its variance says: the AR(1) spectrum there.
    rho = max(float(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12)), 0)
    turn = 2 * math.pi * median(np.diff(t_s)) / DAY_S
    variance *= max((1 - rho**2) / (1 - 2 * rho * math.cos(turn) + rho**2), 1)
    daily = slice(TREND_ORDER + 1, TREND_ORDER + 3)
    amplitude_ns = math.hypot(*terms[daily])
    along = terms[daily] / amplitude_ns if amplitude_ns else np.array([1.0, 0.0])
    values = [rounded(term, 4) for term in terms]
    return Periodic(
        Fit(values[: TREND_ORDER + 1], values[TREND_ORDER + 1 :]),
        amplitude_ns,
        math.sqrt(variance * along @ covariance[daily, daily] @ along),
    )


def periodogram(t_s: Array, y_ns: Array) -> Array:
    """Lomb–Scargle power P as the amplitude 2√(P/N) of a sine, in ns, at multiples of the frequency step."""
    if len(t_s) < 4:
        return np.empty(0)
    n, highest = len(t_s), min(_HIGHEST_PER_DAY, DAY_S / (2 * median(np.diff(t_s))))
    n_frequencies = int(highest / FREQUENCY_STEP_PER_DAY)
    # Each frequency is a coarse plus a fine one, so that two small tables of phases and a matrix product give all.
    turn = np.exp(2j * np.pi * FREQUENCY_STEP_PER_DAY * (t_s - t_s[0]) / DAY_S)
    fine = np.vander(turn, _FINE + 1, increasing=True)[:, 1:]
    coarse = np.vander(fine[:, -1], n_frequencies // _FINE + 1, increasing=True).T
    double = ((coarse * coarse) @ (fine * fine)).ravel()[:n_frequencies]
    projection = ((coarse * (y_ns - y_ns.mean())) @ fine).ravel()[:n_frequencies] * np.exp(-0.5j * np.angle(double))
    power = projection.real**2 / (n + np.abs(double)) + projection.imag**2 / np.maximum(n - np.abs(double), 1e-3 * n)
    return np.asarray(2 * np.sqrt(power / n))
