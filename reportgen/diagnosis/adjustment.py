"""The whole network by weighted least squares: N laboratories have N − 1 clock differences, and far more links.

At each epoch, link(a, b) = clock(a) − clock(b) + the link's own constant + noise. Every link is interpolated to the
epoch of every track, and weighted by 1/σ² of its own residuals. A link with a fault therefore loses its weight, and
leaves the residuals of the others clean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import Thresholds
from reportgen.stats.interpolation import interpolated
from reportgen.stats.jumps import breaks
from reportgen.stats.robust import median

# Constants and weights are settled on about this many epochs, spread over the period.
_TRIAL_EPOCHS, _TRIAL_EPOCHS_A_LINK = 400, 8
_MOST_PASSES = 10
# Weights stay within bounds, so that no link's residuals vanish and the matrices can be inverted.
_LEAST_SIGMA_NS, _MOST_SIGMA_NS, _QUIETEST_SHARE = 0.03, 300.0, 1 / 3
# Below this, the other links do not check a track at all.
_LEAST_REDUNDANCY = 1e-4
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class LinkSeries:
    """A link's values as they enter the triangles, a − b: raw, or for a leg with its CALR."""

    id: LinkId
    t_s: Array
    ns: Array


@dataclass(frozen=True)
class AdjustedLink:
    """What the adjustment gives at each of a link's tracks; NaN where the network says nothing of it.

    `residual_ns` is the track minus the fit of all links. `redundancy` is the share of an error in the track that shows
    in that residual, and `against_others_ns` = residual / redundancy the track minus what the other links alone give.
    `in_fit` is false for a track that jumps out of the link's own series.
    """

    constant_ns: float
    residual_ns: Array
    redundancy: Array
    in_fit: Array

    @property
    def against_others_ns(self) -> Array:
        checked = self.redundancy > _LEAST_REDUNDANCY
        return np.where(checked, self.residual_ns / np.where(checked, self.redundancy, 1), np.nan)


@dataclass(frozen=True)
class Adjustment:
    """`gauge` has a row for each link. Its columns are the changes of the constants that no epoch can tell apart."""

    links: dict[LinkId, AdjustedLink]
    gauge: Array


def incidence(ends: Sequence[tuple[str, str]], labs: Mapping[str, str]) -> Array:
    """A row for each link and a column for each laboratory: +1 at a, and −1 at b."""
    column = {lab: index for index, lab in enumerate(sorted(set(labs.values())))}
    design = np.zeros((len(ends), len(column)))
    for row, (a, b) in enumerate(ends):
        design[row, column[labs[a]]] += 1
        design[row, column[labs[b]]] -= 1
    return design


def adjust(links: Sequence[LinkSeries], labs: Mapping[str, str], limits: Thresholds) -> Adjustment:
    """Settle the constants and weights on some epochs, and then fit the clocks at all of them, a chunk at a time."""
    if not links:
        return Adjustment({}, np.empty((0, 0)))
    sides = [_Side(link, limits) for link in links]
    design = incidence([link.id.ends for link in links], labs)
    epochs_s = np.unique(np.concatenate([link.t_s for link in links]))
    constants_ns, weights, gauge = _settle(_trial_epochs(sides, design, epochs_s))
    parts: list[list[tuple[Array, Array]]] = [[] for _ in links]
    n_chunks = 1 + len(epochs_s) * max(len(links), design.shape[1] ** 2) // _VALUES_AT_ONCE
    for chunk_s in np.array_split(epochs_s, min(n_chunks, len(epochs_s))):
        fit = _Fit(_Epochs.of(sides, design, chunk_s), weights)
        clocks_ns = fit.clocks_ns(constants_ns)
        for index, (side, row) in enumerate(zip(sides, design, strict=True)):
            own = slice(*np.searchsorted(side.link.t_s, [chunk_s[0], chunk_s[-1] + 0.01]))
            at, a, b = np.searchsorted(chunk_s, side.link.t_s[own]), int(row.argmax()), int(row.argmin())
            residual_ns = side.link.ns[own] - constants_ns[index] - (clocks_ns[at, a] - clocks_ns[at, b])
            leverage = side.in_fit[own] * weights[index] * fit.variance(at, a, b)
            is_joined = fit.epochs.connected[fit.epochs.spell[at], a, b]
            parts[index].append((np.where(is_joined, residual_ns, np.nan), 1 - leverage))
    adjusted = {}
    for side, constant_ns, own_parts in zip(sides, constants_ns.tolist(), parts, strict=True):
        residual_ns, redundancy = np.concatenate(own_parts, axis=1)
        adjusted[side.link.id] = AdjustedLink(constant_ns, residual_ns, redundancy, side.in_fit)
    return Adjustment(adjusted, gauge)


class _Side:
    """A link that can be interpolated, but not across a jump of its own: a stepped clock must blame no sound track."""

    def __init__(self, link: LinkSeries, limits: Thresholds) -> None:
        self.link, self._max_gap_s = link, limits.max_gap_s
        is_break = breaks(link.t_s, link.ns, limits.step_ns) & (np.diff(link.t_s) <= limits.max_gap_s)
        self._run = np.concatenate([[0], np.cumsum(is_break)])
        self.in_fit = (np.bincount(self._run)[self._run] > 2) | ~is_break.any()

    def at(self, epochs_s: Array) -> Array:
        ns_in_fit = np.where(self.in_fit, self.link.ns, np.nan)
        return interpolated(self.link.t_s, ns_in_fit, epochs_s, self._max_gap_s, self._run)


@dataclass(frozen=True)
class _Epochs:
    """`ns` and `present` have a row for each epoch and a column for each link."""

    design: Array
    ns: Array
    present: Array

    @classmethod
    def of(cls, sides: Sequence[_Side], design: Array, epochs_s: Array) -> "_Epochs":
        values_ns = np.array([side.at(epochs_s) for side in sides]).T
        present = ~np.isnan(values_ns)
        return cls(design, np.where(present, values_ns, 0), present)

    @cached_property
    def _begins_a_spell(self) -> Array:
        """Epochs in a row with the same links are a spell, and share their matrices."""
        return np.concatenate([[True], (self.present[1:] != self.present[:-1]).any(axis=1)])

    @cached_property
    def spell(self) -> Array:
        """The number of each epoch's spell."""
        return np.asarray(np.cumsum(self._begins_a_spell) - 1)

    def normal(self, weights: Array) -> Array:
        """AᵀWA in each spell."""
        n_links, n_labs = self.design.shape
        products = (self.design[:, :, None] * self.design[:, None, :]).reshape(n_links, -1)
        return np.asarray((self.present[self._begins_a_spell] * weights) @ products).reshape(-1, n_labs, n_labs)

    @cached_property
    def connected(self) -> Array:
        """In each spell, which laboratories are joined by some path of links."""
        joined = (self.normal(np.ones(1)) != 0) | np.eye(self.design.shape[1], dtype=bool)
        while True:
            steps = joined.astype("f4")
            if np.array_equal(further := steps @ steps > 0, joined):
                return np.asarray(joined)
            joined = further


class _Fit:
    """The clocks at some epochs by least squares, for these weights of the links."""

    def __init__(self, epochs: _Epochs, weights: Array) -> None:
        self.epochs, self.weights = epochs, epochs.present * weights
        # Only differences of clocks are measured. The second term sets the sum of each connected group to zero.
        self.inverse = np.linalg.inv(epochs.normal(weights) + epochs.connected)[epochs.spell]

    def clocks_ns(self, constants_ns: Array) -> Array:
        weighted = (self.weights * (self.epochs.ns - constants_ns)) @ self.epochs.design
        return np.asarray(np.einsum("tij,tj->ti", self.inverse, weighted))

    def residuals_ns(self, constants_ns: Array) -> Array:
        fitted_ns = self.clocks_ns(constants_ns) @ self.epochs.design.T
        return np.asarray((self.epochs.ns - constants_ns - fitted_ns) * self.epochs.present)

    def variance(self, at: Array, a: int, b: int) -> Array:
        """The variance of the fitted clock(a) − clock(b), at the epochs with these indices."""
        return np.asarray(self.inverse[at, a, a] + self.inverse[at, b, b] - 2 * self.inverse[at, a, b])

    def normal_of_constants(self) -> Array:
        """Σ (W − WA (AᵀWA)⁻¹ AᵀW) over the epochs: what is left to the constants once the clocks are fitted."""
        weighted = self.weights[:, None, :] * self.epochs.design.T
        n_links = weighted.shape[-1]
        taken = weighted.reshape(-1, n_links).T @ (self.inverse @ weighted).reshape(-1, n_links)
        return np.asarray(np.diag(self.weights.sum(axis=0)) - taken)


def _trial_epochs(sides: Sequence[_Side], design: Array, epochs_s: Array) -> _Epochs:
    def spread(t_s: Array, n: int) -> Array:
        return np.asarray(t_s[np.linspace(0, len(t_s) - 1, n).astype(int)])

    chosen_s = np.unique(spread(epochs_s, _TRIAL_EPOCHS))
    trial = _Epochs.of(sides, design, chosen_s)
    rare = [side for side, n in zip(sides, trial.present.sum(axis=0), strict=True) if n < _TRIAL_EPOCHS_A_LINK]
    more_s = [spread(side.link.t_s, _TRIAL_EPOCHS_A_LINK) for side in rare]
    return _Epochs.of(sides, design, np.unique(np.concatenate([chosen_s, *more_s]))) if rare else trial


def _settle(trial: _Epochs) -> tuple[Array, Array, Array]:
    """(constants, weights, gauge). σ² = Σ residual² / Σ redundancy for each link (Helmert), until the weights hold."""
    n_epochs = trial.present.sum(axis=0)
    constants_ns, weights, gauge = np.zeros(len(n_epochs)), np.ones(len(n_epochs)), np.empty(0)
    for number in range(_MOST_PASSES):
        fit = _Fit(trial, weights)
        normal, scale = fit.normal_of_constants(), np.sqrt(weights * np.maximum(n_epochs, 1))
        scaled = normal / np.outer(scale, scale)
        if number == 0:
            eigenvalues, vectors = np.linalg.eigh(scaled)
            gauge = vectors[:, eigenvalues < 1e-9] / scale[:, None]
        misfit = (fit.weights * fit.residuals_ns(constants_ns)).sum(axis=0)
        constants_ns = constants_ns + np.linalg.solve(scaled + 1e-9 * np.eye(len(scale)), misfit / scale) / scale
        redundancy = np.diag(normal) / weights
        checked = redundancy > 1
        sigma_ns = np.sqrt(np.square(fit.residuals_ns(constants_ns)).sum(axis=0) / np.maximum(redundancy, 1))
        usual_ns = median(sigma_ns[checked]) if checked.any() else 1.0
        least_ns = min(max(_QUIETEST_SHARE * usual_ns, _LEAST_SIGMA_NS), _MOST_SIGMA_NS)
        before, weights = weights, np.clip(np.where(checked, sigma_ns, usual_ns), least_ns, _MOST_SIGMA_NS) ** -2
        if np.ptp(np.log(weights / before)) < np.log(1.5):
            break
    return constants_ns, weights, gauge
