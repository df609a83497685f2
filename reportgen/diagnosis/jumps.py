"""Jumps in the links' own series, which closure cannot see when all of a laboratory's links share them."""

from collections.abc import Iterator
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


@dataclass(frozen=True)
class LabJump:
    """All of a laboratory's links jump by `move.size_ns`, seen from that laboratory."""

    lab: str
    move: Move


def logged_jumps(link: LinkSeries, logged_ns: Array, limits: Thresholds) -> Iterator[Blame]:
    """Changes of ESDVAR, or of a leg's CALR, that make the link jump. One that makes up for a real change does not.

    `logged_ns` is what those fields add to the link. A change that takes back an earlier jump was only logged late.
    """
    tracks = np.flatnonzero(np.abs(np.diff(logged_ns)) >= limits.step_ns / 2) + 1
    for track in tracks.tolist() if len(tracks) <= _MOST_LOGGED else []:
        jump, logged_by_ns = jump_at(link.t_s, link.ns, track), float(logged_ns[track] - logged_ns[track - 1])
        reach_ns = SIGMAS_AT_A_KNOWN_TRACK * jump.u_ns
        if abs(jump.size_ns) < max(reach_ns, limits.step_ns / 2):
            continue
        size_ns = logged_by_ns if abs(jump.size_ns - logged_by_ns) < reach_ns else jump.size_ns
        earlier = (own for own in _lasting_jumps(link, limits) if own.to_s < link.t_s[track])
        unlogged_ns = [own.size_ns for own in earlier if own.to_s not in link.t_s[tracks]]
        if not any(abs(ns + size_ns) < abs(size_ns) / 3 for ns in unlogged_ns):
            yield Blame(_step(link, track, size_ns, jump.u_ns), [{link.id: size_ns}], [], logged=True)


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
