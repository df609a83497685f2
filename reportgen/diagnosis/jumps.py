"""Jumps in the links' own series, which closure cannot see when all of a laboratory's links share them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import Array
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.adjustment import LinkSeries
from reportgen.diagnosis.steady_network import Blame, SteadyNetwork
from reportgen.stats.jumps import breaks, jump_at, jump_within, surprises_ns
from reportgen.stats.moves import Move
from reportgen.stats.robust import shared_by_most

# A jump that is looked for at one known track needs less significance than one that is sought anywhere.
SIGMAS_AT_A_KNOWN_TRACK = 3.0
# A station that measures ESDVAR for every track logs noise, not changes.
_MOST_LOGGED = 12
_SAME_EDIT_NS = 0.01


@dataclass(frozen=True)
class LabJump:
    """All of a laboratory's links jump by `move.size_ns`, seen from that laboratory."""

    lab: str
    move: Move


@dataclass(frozen=True, eq=False)
class _Edit:
    """A change in a link's own lines that adds `ns` to it, and the jump that is measured at that track."""

    link: LinkSeries
    ns: float
    jump: Move

    @property
    def reach_ns(self) -> float:
        return SIGMAS_AT_A_KNOWN_TRACK * self.jump.u_ns

    @property
    def fits_the_jump(self) -> bool:
        return abs(self.jump.size_ns - self.ns) < self.reach_ns

    @property
    def jumped_ns(self) -> float:
        return self.ns if self.fits_the_jump else self.jump.size_ns

    def goes_with(self, other: "_Edit", limits: Thresholds) -> bool:
        """Whether a station has made this same edit on both links, and both may have jumped by as much."""
        key, other_key = self.link.id, other.link.id
        is_alike = any(
            abs(key.sign_from(station) * self.ns - other_key.sign_from(station) * other.ns) < _SAME_EDIT_NS
            for station in set(key.ends) & set(other_key.ends)
        )
        is_simultaneous = self.jump.overlaps(other.jump, limits.max_gap_s)
        return is_alike and is_simultaneous and self.fits_the_jump and other.fits_the_jump


def logged_jumps(links: Sequence[LinkSeries], logged_ns: Mapping[LinkId, Array], limits: Thresholds) -> list[Blame]:
    """Changes of ESDVAR, or of a leg's CALR, that make a link jump. One that makes up for a real change does not.

    `logged_ns` is what those fields add to each link. A link that is too noisy to tell goes with the station's others.
    """
    edits = [edit for link in links for edit in _edits(link, logged_ns[link.id], limits)]
    significant = [edit for edit in edits if abs(edit.jump.size_ns) >= max(edit.reach_ns, limits.step_ns / 2)]
    clear = [edit for edit in significant if not _is_logged_late(edit, edits, limits)]
    unclear = (edit for edit in edits if edit not in significant)
    jumped = [*clear, *(edit for edit in unclear if any(edit.goes_with(other, limits) for other in clear))]
    return [
        Blame(replace(edit.jump, size_ns=edit.jumped_ns), [{edit.link.id: edit.jumped_ns}], [], logged=True)
        for edit in edits
        if edit in jumped
    ]


def _edits(link: LinkSeries, logged_ns: Array, limits: Thresholds) -> Iterator[_Edit]:
    tracks = np.flatnonzero(np.abs(np.diff(logged_ns)) >= limits.step_ns / 2) + 1
    for track in tracks.tolist() if len(tracks) <= _MOST_LOGGED else []:
        jump = jump_at(link.t_s, link.ns, track)
        yield _Edit(link, float(logged_ns[track] - logged_ns[track - 1]), _step(link, track, jump.size_ns, jump.u_ns))


def _is_logged_late(edit: _Edit, edits: Sequence[_Edit], limits: Thresholds) -> bool:
    """Whether the edit takes back an earlier jump of its link, which came with no edit."""
    edited_s = {other.jump.to_s for other in edits if other.link is edit.link}
    earlier = (jump for jump in _lasting_jumps(edit.link, limits) if jump.to_s < edit.jump.to_s)
    unlogged_ns = [jump.size_ns for jump in earlier if jump.to_s not in edited_s]
    return any(abs(ns + edit.jumped_ns) < abs(edit.jumped_ns) / 3 for ns in unlogged_ns)


def lab_jumps(steady: SteadyNetwork) -> list[LabJump]:
    """The jumps of whole laboratories. Where one link jumps, a laboratory at its end did if most of its links agree."""
    found: list[LabJump] = []
    seen = [(link, jump) for link in steady.links.values() for jump in _lasting_jumps(link, steady.limits)]
    for link, jump in sorted(seen, key=lambda item: -item[1].sigmas):
        ends = steady.labs_of(link.id)
        if any(known.lab in ends and known.move.overlaps(jump, steady.limits.max_gap_s) for known in found):
            continue
        for lab, sign in zip(ends, (1, -1), strict=True):
            shared = shared_by_most(_seen_from(lab, jump, steady))
            if shared and abs(shared.ns - sign * jump.size_ns) < abs(jump.size_ns) / 2:
                found.append(LabJump(lab, replace(jump, size_ns=shared.ns)))
                break
    return sorted(found, key=lambda jump: jump.move.from_s)


def _seen_from(lab: str, step: Move, steady: SteadyNetwork) -> dict[LinkId, float]:
    """The jump at that time in each of the laboratory's links that is quiet enough to show it."""
    sizes_ns = {}
    for link in steady.links.values():
        sign = link.id.sign_from_lab(lab, steady.labs)
        jump = jump_within(link.t_s, link.ns, step.from_s, step.to_s) if sign else None
        if jump and jump.u_ns < abs(step.size_ns) / 2:
            sizes_ns[link.id] = sign * jump.size_ns
    return sizes_ns


def _lasting_jumps(link: LinkSeries, limits: Thresholds) -> Iterator[Move]:
    tracks = np.flatnonzero(breaks(link.t_s, link.ns, limits.step_ns)) + 1
    if not len(tracks):
        return
    off_ns = surprises_ns(link.t_s, link.ns)
    for track in tracks[(tracks >= 3) & (tracks <= len(link.t_s) - 3)].tolist():
        # After a bad track or two, the series comes back.
        if abs(off_ns[track - 3 : track + 2].sum()) > abs(off_ns[track - 1]) / 2:
            jump = jump_at(link.t_s, link.ns, track)
            if abs(jump.size_ns) >= max(limits.significance * jump.u_ns, limits.step_ns):
                yield _step(link, track, jump.size_ns, jump.u_ns)


def _step(link: LinkSeries, track: int, size_ns: float, u_ns: float) -> Move:
    from_s, to_s = link.t_s[track - 1 : track + 1].tolist()
    return Move("step", from_s, to_s, (from_s + to_s) / 2, size_ns, u_ns)
