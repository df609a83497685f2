"""Linear interpolation between tracks that are close enough, and never beyond the first or last."""

from typing import NamedTuple

import numpy as np

from reportgen.basics.numbers import Array


class Sampling(NamedTuple):
    """Each epoch's value is (1 − weight) × track `lower` + weight × track `upper`, where it is `valid`."""

    lower: Array
    upper: Array
    weight: Array
    valid: Array

    def of(self, values: Array) -> Array:
        lower = values[self.lower]
        return np.asarray(lower + self.weight * (values[self.upper] - lower))

    def select(self, mask: Array) -> "Sampling":
        return Sampling(self.lower[mask], self.upper[mask], self.weight[mask], self.valid[mask])


def sample(t_s: Array, epochs_s: Array, max_gap_s: float) -> Sampling:
    """Where each epoch lies between the tracks at `t_s`, which ascends and is not empty."""
    lower = np.maximum(np.searchsorted(t_s, epochs_s, side="right") - 1, 0)
    since_s = epochs_s - t_s[lower]
    upper = np.minimum(lower + (since_s > 0), len(t_s) - 1)
    gap_s = t_s[upper] - t_s[lower]
    valid = (since_s == 0) | ((gap_s > 0) & (gap_s <= max_gap_s))
    return Sampling(lower, upper, np.where(gap_s > 0, since_s / np.maximum(gap_s, 1e-9), 0), valid)


def interpolated(t_s: Array, values: Array, epochs_s: Array, max_gap_s: float, runs: Array | None = None) -> Array:
    """The values at these epochs, or NaN. `runs` numbers the parts of the series, between which there is no value."""
    where = sample(t_s, epochs_s, max_gap_s)
    valid = where.valid if runs is None else where.valid & (runs[where.lower] == runs[where.upper])
    return np.where(valid, where.of(values), np.nan)
