"""The links that stepped or drifted, found one after another: adjust, take out the clearest, and adjust again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.adjustment import Adjustment, LinkSeries, adjust
from reportgen.diagnosis.attribution import RIVAL_CHI2, Offset, Suspect, equally_likely, simplest, suspects
from reportgen.stats.jumps import jump_within
from reportgen.stats.moves import Model, Move, search
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, clean, estimate_noise
from reportgen.stats.robust import clipped_mean, median

_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Blame:
    """A move, and where it is laid. Each of `errors_ns` is one explanation, by link. Several may fit equally.

    `stations` are named where whole stations moved. `logged` says that the link jumped with a change in its own lines.
    """

    move: Move
    errors_ns: list[dict[LinkId, float]]
    stations: list[str]
    logged: bool = False


@dataclass(frozen=True)
class Residuals:
    """A link against the others, without its moves. `checked` says which of its tracks are in `series` or spikes."""

    checked: Array
    series: Cleaned
    model: Model
    moves: list[Move]
    redundancy: float

    @property
    def sound(self) -> Array:
        """The indices of the link's tracks that are in `series`."""
        return np.asarray(np.flatnonzero(self.checked)[self.series.kept])

    @cached_property
    def u_mean_ns(self) -> float:
        """How far its own wander may have moved the link's mean. A share r of the variance here is its own."""
        return self.model.noise.u_mean_ns(self.series.t_s) * math.sqrt(self.redundancy)


@dataclass(frozen=True)
class SteadyNetwork:
    """The network with its moves taken out of the `links`, so that each is throughout as at its last track.

    `adjustment` and `residuals` are of those links.
    """

    blames: list[Blame]
    links: dict[LinkId, LinkSeries]
    adjustment: Adjustment
    residuals: dict[LinkId, Residuals]
    labs: Mapping[str, str]
    limits: Thresholds

    def labs_of(self, link: LinkId) -> list[str]:
        return [self.labs[end] for end in link.ends]

    def moved_ns(self, link: LinkId, t_s: Array) -> Array:
        """What the moves add to a link at these epochs, counted from where it ends."""
        return _moved_ns(self.blames, link, t_s)

    def level_ns(self, link: LinkId) -> float:
        """The link's constant in the adjustment, from its sound tracks alone."""
        adjusted = self.adjustment.links[link]
        return adjusted.constant_ns + clipped_mean(adjusted.residual_ns[self.residuals[link].sound])


def take_out_moves(
    links: Sequence[LinkSeries], logged: Sequence[Blame], labs: Mapping[str, str], limits: Thresholds
) -> SteadyNetwork:
    """`logged` are the moves that are known beforehand. Others are sought from half the limit on, for the notes."""
    blames = list(logged)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        steady_links = {link.id: replace(link, ns=link.ns - _moved_ns(blames, link.id, link.t_s)) for link in links}
        adjustment = adjust(list(steady_links.values()), labs, limits)
        residuals = _residuals(steady_links, adjustment, limits)
        steady = SteadyNetwork(blames, steady_links, adjustment, residuals, labs, limits)
        if not (rounds_left and (found := _clearest_blames(steady))):
            break
        blames = _merged([*blames, *found])
    return steady


def _moved_ns(blames: Sequence[Blame], link: LinkId, t_s: Array) -> Array:
    parts = (blame.errors_ns[0][link] * (blame.move.shape(t_s) - 1) for blame in blames if link in blame.errors_ns[0])
    return sum(parts, np.zeros(len(t_s)))


def _residuals(
    links: Mapping[LinkId, LinkSeries], adjustment: Adjustment, limits: Thresholds
) -> dict[LinkId, Residuals]:
    cleaned = {}
    for key, adjusted in adjustment.links.items():
        against_ns = adjusted.against_others_ns
        if (checked := ~np.isnan(against_ns)).sum() >= 2 * SHORTEST_LEVEL:
            cleaned[key] = checked, clean(links[key].t_s[checked], against_ns[checked])
    wanders_ns = np.array([estimate_noise(series).wander_ns for _, series in cleaned.values()])
    found = {}
    for key, (checked, series) in cleaned.items():
        # In a small network one fault is in most links' residuals, so that their median is no guide.
        usual_ns = min(median(wanders_ns), limits.step_ns / 2)
        moves, model = search(series, limits.step_ns / 2, limits.significance, usual_ns)
        found[key] = Residuals(checked, series, model, moves, median(adjustment.links[key].redundancy[checked]))
    return found


def _clearest_blames(steady: SteadyNetwork) -> list[Blame]:
    """One round's blames: of one link a laboratory at most, since a fault can show in its neighbours too."""
    flagged = {key: residuals.moves for key, residuals in steady.residuals.items() if residuals.moves}
    blames: list[Blame] = []
    busy: set[str] = set()
    for key in sorted(flagged, key=lambda key: -max(move.sigmas for move in flagged[key])):
        if busy.isdisjoint(steady.labs_of(key)):
            own = [blame for move in flagged[key] if (blame := _attribute(key, move, steady))]
            blamed = {key, *(link for blame in own for errors_ns in blame.errors_ns for link in errors_ns)}
            busy |= {lab for link in blamed for lab in steady.labs_of(link)}
            blames += own
    return blames


def _attribute(key: LinkId, move: Move, steady: SteadyNetwork) -> Blame | None:
    """Measure a move that shows in one link on all links, and see which link or station explains it."""
    everyone = suspects([_measure(link, move, steady) for link in steady.residuals], steady.labs)
    own = next((s for s in everyone if s.station is None and key in s.pattern), None)
    if own is None:
        return None
    best = max((s for s in everyone if s.likeness(own) > 0.01), key=lambda suspect: suspect.sigmas)
    if best.sigmas < 3:
        return None
    rivals = equally_likely(best, everyone)
    if move.kind == "step" and len(rivals) > 1:
        rivals = _seen_to_jump(rivals, move, steady.links)
    rivals = simplest(rivals)
    # The link's residual against the others gives its size best, and its rivals' are in proportion.
    scale = move.size_ns / own.size_ns if own in rivals else 1.0
    errors_ns = [{link: scale * ns for link, ns in suspect.errors_ns.items()} for suspect in rivals]
    sized = replace(move, size_ns=scale * rivals[0].size_ns)
    return Blame(sized, errors_ns, [suspect.station for suspect in rivals if suspect.station])


def _measure(key: LinkId, move: Move, steady: SteadyNetwork) -> Offset:
    """The size of a move in one link's residuals."""
    residuals = steady.residuals[key]
    fitted = residuals.model.measure(move, residuals.moves, steady.limits.max_gap_s)
    # Of an error in this link, only its redundancy is in the residual that all links have a part in.
    return Offset(key, key.ends, fitted.size_ns * residuals.redundancy, fitted.u_ns)


def _seen_to_jump(rivals: Sequence[Suspect], step: Move, links: Mapping[LinkId, LinkSeries]) -> list[Suspect]:
    """Of suspects that close equally well, those whose own series jumps. Clocks are smooth, so they are at fault."""
    support = []
    for suspect in rivals:
        jumps = [
            (jump, error_ns)
            for key, error_ns in suspect.errors_ns.items()
            if (jump := jump_within(links[key].t_s, links[key].ns, step.from_s, step.to_s))
        ]
        support.append(sum((j.size_ns**2 - (j.size_ns - error_ns) ** 2) / j.u_ns**2 for j, error_ns in jumps))
    if max(support) <= 0:
        return list(rivals)
    return [s for s, chi2 in zip(rivals, support, strict=True) if chi2 >= min(max(support) - RIVAL_CHI2, 0)]


def _merged(blames: Sequence[Blame]) -> list[Blame]:
    """One blame for each step. What a later round finds at the same place and time is the rest of an earlier one."""
    kept: list[Blame] = []
    for blame in blames:
        alike = (
            index
            for index, known in enumerate(kept)
            if blame.move.kind == "step"
            and known.move.overlaps(blame.move, 0)
            and any(known.errors_ns[0].keys() == errors_ns.keys() for errors_ns in blame.errors_ns)
        )
        if (index := next(alike, None)) is None:
            kept.append(blame)
            continue
        known = kept[index]
        link, size_ns = next(iter(known.errors_ns[0].items()))
        scale = 1 + next(errors_ns[link] for errors_ns in blame.errors_ns if link in errors_ns) / size_ns
        errors_ns = [{key: scale * ns for key, ns in errors_ns.items()} for errors_ns in known.errors_ns]
        kept[index] = replace(known, move=replace(known.move, size_ns=scale * known.move.size_ns), errors_ns=errors_ns)
    return kept
