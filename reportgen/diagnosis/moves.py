"""The links that stepped or drifted, found one after another: adjust, take out the clearest, and adjust again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.adjustment import Adjustment, LinkSeries, adjust
from reportgen.diagnosis.attribution import RIVAL_CHI2, Offset, Suspect, equally_likely, simplest, suspects
from reportgen.stats.changes import Bins, Change, Model, search
from reportgen.stats.jumps import jump_within
from reportgen.stats.noise import SHORTEST_LEVEL, Cleaned, Noise, clean, estimate_noise
from reportgen.stats.robust import clipped_mean, median

_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Move:
    """A step or a drift. Each of `errors_ns` is one explanation of it, by link; there are several if they fit equally.

    `stations` are named where whole stations moved. `logged` says that the link jumped with a change in its own lines.
    """

    change: Change
    errors_ns: list[dict[LinkId, float]]
    stations: list[str]
    logged: bool = False


@dataclass(frozen=True)
class Residuals:
    """A link against the others, without its moves. `checked` says which of its tracks are in `series` or spikes."""

    checked: Array
    series: Cleaned
    noise: Noise
    changes: list[Change]
    redundancy: float

    @property
    def u_mean_ns(self) -> float:
        """How far its own wander may have moved the link's mean. A share r of the variance here is its own."""
        t_s = self.series.t_s
        return self.noise.u_mean_ns(len(t_s), float(t_s[-1] - t_s[0]) / DAY_S) * math.sqrt(self.redundancy)


@dataclass(frozen=True)
class Examined:
    """`links` have the moves taken out, so that each is throughout as at its last track. The rest is of those."""

    moves: list[Move]
    links: dict[LinkId, LinkSeries]
    adjustment: Adjustment
    residuals: dict[LinkId, Residuals]

    def moved_ns(self, link: LinkId, t_s: Array) -> Array:
        """What the moves add to a link at these epochs, counted from where it ends."""
        return _moved_ns(self.moves, link, t_s)

    def level_ns(self, link: LinkId, from_s: float = 0, to_s: float = math.inf) -> float:
        """The link's constant in the adjustment, from its sound tracks between two instants."""
        residuals, adjusted = self.residuals[link], self.adjustment.links[link]
        residual_ns = adjusted.residual_ns[residuals.checked][residuals.series.kept]
        within = (residuals.series.t_s >= from_s) & (residuals.series.t_s <= to_s)
        return adjusted.constant_ns + clipped_mean(residual_ns[within])


def examine(
    links: Sequence[LinkSeries], logged: Sequence[Move], labs: Mapping[str, str], limits: Thresholds
) -> Examined:
    """`logged` are the moves that are known beforehand. Those from half the limit on are sought, for the notes."""
    moves = list(logged)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        steady = {link.id: replace(link, ns=link.ns - _moved_ns(moves, link.id, link.t_s)) for link in links}
        adjustment = adjust(list(steady.values()), labs, limits)
        examined = Examined(moves, steady, adjustment, _residuals(steady, adjustment, limits))
        if not (rounds_left and (found := _clearest_moves(examined, labs, limits))):
            break
        moves = _merged([*moves, *found], limits)
    return examined


def _moved_ns(moves: Sequence[Move], link: LinkId, t_s: Array) -> Array:
    parts = (move.errors_ns[0][link] * (move.change.shape(t_s) - 1) for move in moves if link in move.errors_ns[0])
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
        changes, noise = search(series, limits.step_ns / 2, limits.significance, usual_ns)
        found[key] = Residuals(checked, series, noise, changes, median(adjustment.links[key].redundancy[checked]))
    return found


def _clearest_moves(examined: Examined, labs: Mapping[str, str], limits: Thresholds) -> list[Move]:
    """One fault can show in its neighbours too. So a round takes the moves of one link a laboratory at most."""
    flagged = {key: residuals.changes for key, residuals in examined.residuals.items() if residuals.changes}
    moves: list[Move] = []
    busy: set[str] = set()
    for key in sorted(flagged, key=lambda key: -max(change.sigmas for change in flagged[key])):
        if busy.isdisjoint(labs[end] for end in examined.links[key].ends):
            own = [move for change in flagged[key] if (move := _attribute(key, change, examined, labs, limits))]
            blamed = {key, *(link for move in own for errors_ns in move.errors_ns for link in errors_ns)}
            busy |= {labs[end] for link in blamed for end in examined.links[link].ends}
            moves += own
    return moves


def _attribute(
    key: LinkId, change: Change, examined: Examined, labs: Mapping[str, str], limits: Thresholds
) -> Move | None:
    """Measure a change that shows in one link on all links, and see which link or station explains it."""
    everyone = suspects([_measure(link, change, examined, limits) for link in examined.residuals], labs)
    own = next((s for s in everyone if s.station is None and key in s.pattern), None)
    if own is None:
        return None
    best = max((s for s in everyone if s.likeness(own) > 0.01), key=lambda suspect: suspect.sigmas)
    if best.sigmas < 3:
        return None
    rivals = equally_likely(best, everyone)
    if change.kind == "step" and len(rivals) > 1:
        rivals = _seen_to_jump(rivals, change, examined.links)
    rivals = simplest(rivals)
    # The link's residual against the others gives its size best, and its rivals' are in proportion.
    scale = change.size_ns / own.size_ns if own in rivals else 1.0
    errors_ns = [{link: scale * ns for link, ns in suspect.errors_ns.items()} for suspect in rivals]
    sized = replace(change, size_ns=scale * rivals[0].size_ns)
    return Move(sized, errors_ns, [suspect.station for suspect in rivals if suspect.station])


def _measure(key: LinkId, change: Change, examined: Examined, limits: Thresholds) -> Offset:
    """The size of a change in one link's residuals. Where the link shows it too, its own place for it is used."""
    residuals, link = examined.residuals[key], examined.links[key]
    same = next((own for own in residuals.changes if own.overlaps(change, limits.max_gap_s)), None)
    others = [own for own in residuals.changes if own is not same]
    model = Model(Bins(residuals.series.t_s, residuals.series.ns), residuals.noise)
    fitted = model.fit([*others, same if same and change.kind == "step" else change])[-1]
    # Of an error in this link, only its redundancy is in the residual that all links have a part in.
    return Offset(key, link.ends, fitted.size_ns * residuals.redundancy, fitted.u_ns)


def _seen_to_jump(rivals: Sequence[Suspect], step: Change, links: Mapping[LinkId, LinkSeries]) -> list[Suspect]:
    """Clocks are smooth, so of suspects that close equally well, the one whose own series jumps is at fault."""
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


def _merged(moves: Sequence[Move], limits: Thresholds) -> list[Move]:
    """What a later round finds at the same place and time is the rest of an earlier step."""
    kept: list[Move] = []
    for move in moves:
        alike = (
            index
            for index, known in enumerate(kept)
            if move.change.kind == "step"
            and known.change.overlaps(move.change, 0)
            and any(known.errors_ns[0].keys() == errors_ns.keys() for errors_ns in move.errors_ns)
        )
        if (index := next(alike, None)) is None:
            kept.append(move)
            continue
        known = kept[index]
        link, size_ns = next(iter(known.errors_ns[0].items()))
        scale = 1 + next(errors_ns[link] for errors_ns in move.errors_ns if link in errors_ns) / size_ns
        errors_ns = [{key: scale * ns for key, ns in errors_ns.items()} for errors_ns in known.errors_ns]
        kept[index] = replace(
            known, change=replace(known.change, size_ns=scale * known.change.size_ns), errors_ns=errors_ns
        )
    return kept
