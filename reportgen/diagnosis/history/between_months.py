"""Legs that stepped between one month's last tracks and the next month's first, which neither month can see.

The tests are those within a month, on the edges that the records keep. Other links need none: their new values are
of this month alone, and a CALR in force is checked every month.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import fmean
from typing import get_args

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.diagnosis.attribution import Offset, equally_likely, simplest, suspects
from reportgen.diagnosis.checks.gnss import HARMLESS, lab_that_moved, of_laboratory, where_it_stepped
from reportgen.diagnosis.jumps import SIGMAS_AT_A_KNOWN_TRACK
from reportgen.diagnosis.reach import at_fault, with_doubts
from reportgen.records.evidence import Edge, Evidence, Level
from reportgen.records.results import LegResult, Results
from reportgen.stats.jumps import End, Jump, jump_between


@dataclass(frozen=True)
class _Gap:
    """One link at the end of one month and the start of the next, with the same channel and CALR."""

    before: Edge
    after: Edge

    def change(self, before: Level | None, after: Level | None) -> Jump | None:
        """Flicker noise lets the variance of a difference grow with the logarithm of the days between."""
        if before is None or after is None:
            return None
        growth = math.sqrt(1 + math.log1p(max(self.after.mjd - self.before.mjd, 0)))
        return Jump(after.ns - before.ns, growth * math.hypot(before.u_ns, after.u_ns))

    @property
    def jump(self) -> Jump | None:
        return jump_between(self.before.clocks, self.after.clocks) if self.before.clocks and self.after.clocks else None

    @property
    def jump_of_gnss(self) -> Jump | None:
        return jump_between(self.before.gnss, self.after.gnss) if self.before.gnss and self.after.gnss else None

    def timed(self, evidence: Evidence, u_ns: float, limit_ns: float) -> Evidence:
        """A leg is read a few tracks inside each month, so its step may lie anywhere between the two readings."""
        edges = (self.before, self.after)
        from_mjd, to_mjd = sorted(rounded(edge.clocks.t_s / DAY_S, 5) if edge.clocks else edge.mjd for edge in edges)
        return replace(evidence, u_ns=rounded(u_ns), limit_ns=rounded(limit_ns), from_mjd=from_mjd, to_mjd=to_mjd)


def check(before: Results, results: Results, limits: Thresholds) -> Iterator[Evidence]:
    gaps = _gaps(before, "last", results, "first")
    legs = {leg.id: leg for leg in results.legs if leg.id in gaps}
    faults = [found for key in legs if (found := _esdvar(key, gaps[key], limits))]
    faults += _steps({key: gap for key, gap in gaps.items() if not _blames(faults, key)}, results, limits)
    sound = [leg for key, leg in legs.items() if not _blames(faults, key)]
    compared = {leg.id for leg in sound if _has_its_gnss_link(leg, before)}
    for evidence in [*faults, *_of_laboratories(sound, compared, gaps, results, limits)]:
        if _is_a_step_run_backwards(evidence, before, results):
            continue
        if evidence.kind in HARMLESS:
            yield evidence
        elif _blames([evidence], *legs):
            yield replace(with_doubts(evidence, results.links), lasting=True)


def _is_a_step_run_backwards(evidence: Evidence, before: Results, results: Results) -> bool:
    """The BIPM's months share a day, so that one ends after a step of that day and the next begins before it."""
    key, error_ns = evidence.links[0], evidence.errors_ns[0]
    return before.last_mjd >= results.first_mjd and any(
        own.errors.get(key, 0) * error_ns < 0 and (own.to_mjd or math.inf) < before.last_mjd + 1.5
        for own in results.evidence
    )


def _blames(found: list[Evidence], *links: str) -> bool:
    return any(key in evidence.links for evidence in found for key in links)


def _gaps(before: Results, from_end: End, results: Results, to_end: End) -> dict[LinkId, _Gap]:
    """A leg is in the adjustment with its CALR, so a link that has become one, or ceased to be, cannot be compared."""
    ends = {(key, edges.li): getattr(edges, from_end) for key, edges in before.edges.items()}
    gaps = {}
    for key, edges in results.edges.items():
        old, new = ends.get((key.pair, edges.li)), getattr(edges, to_end)
        if old and old.calr_ns == new.calr_ns and (old.clocks is None) == (new.clocks is None):
            gaps[key] = _Gap(old, new)
    return gaps


def moved_since(starts: Sequence[Results], results: Results, leg: LegResult, against_gnss: bool) -> float | None:
    """How far a leg lies in `results` from where it began the months `starts`. Edges wander, so they are averaged."""
    distances_ns = []
    for start, end in product(starts, get_args(End)):
        gaps = _gaps(start, "first", results, end)
        if against_gnss:
            gap = gaps.get(leg.id) if _has_its_gnss_link(leg, start) else None
            moved = gap and gap.change(gap.before.tw_minus_gnss, gap.after.tw_minus_gnss)
            distances_ns += [moved.size_ns] if moved else []
        else:
            distances_ns += [s.size_ns for s in suspects(_offsets(gaps), results.labs) if list(s.pattern) == [leg.id]]
    return abs(fmean(distances_ns)) if len(distances_ns) >= 2 else None


def _has_its_gnss_link(leg: LegResult, before: Results) -> bool:
    sources = {old.gnss.source for old in before.legs if old.gnss and old.id.pair == leg.id.pair}
    return leg.gnss is not None and leg.gnss.source in sources


def _offsets(gaps: Mapping[LinkId, _Gap]) -> list[Offset]:
    changes = {key: gap.change(gap.before.network, gap.after.network) for key, gap in gaps.items()}
    return [Offset(key, _ends(key), jump.size_ns, jump.u_ns) for key, jump in changes.items() if jump]


def _esdvar(key: LinkId, gap: _Gap, limits: Thresholds) -> Evidence | None:
    jump, logged_ns = gap.jump, gap.after.logged_ns - gap.before.logged_ns
    if jump is None or abs(logged_ns) < limits.step_ns / 2:
        return None
    limit_ns = max(SIGMAS_AT_A_KNOWN_TRACK * jump.u_ns, limits.step_ns)
    size_ns = logged_ns if abs(jump.size_ns - logged_ns) < SIGMAS_AT_A_KNOWN_TRACK * jump.u_ns else jump.size_ns
    return gap.timed(at_fault("esdvar", {key: size_ns}), jump.u_ns, limit_ns) if abs(jump.size_ns) >= limit_ns else None


def _steps(gaps: Mapping[LinkId, _Gap], results: Results, limits: Thresholds) -> Iterator[Evidence]:
    offsets = _offsets(gaps)
    while True:
        tested = suspects(offsets, results.labs)
        failing = [s for s in tested if s.sigmas >= limits.significance and abs(s.size_ns) >= limits.step_ns]
        if not failing:
            return
        rivals = simplest(equally_likely(max(failing, key=lambda suspect: suspect.sigmas), failing))
        errors_ns = {key: ns for suspect in rivals for key, ns in suspect.errors_ns.items()}
        evidence = at_fault("step", errors_ns, [s.station for s in rivals if s.station], undecided=len(rivals) > 1)
        limit_ns = max(limits.step_ns, limits.significance * rivals[0].u_ns)
        yield gaps[evidence.links[0]].timed(evidence, rivals[0].u_ns, limit_ns)
        offsets = [offset for offset in offsets if offset.link not in rivals[0].pattern]


def _ends(key: LinkId) -> tuple[str, str]:
    a, b = key.pair.ends
    return a, b


def _of_laboratories(
    legs: list[LegResult], compared: set[LinkId], gaps: Mapping[LinkId, _Gap], results: Results, limits: Thresholds
) -> Iterator[Evidence]:
    """Steps that all of a laboratory's links share: in TW − GNSS where that is `compared`, and in the legs."""

    def from_its_side(leg: LegResult, jump: Jump | None) -> Jump | None:
        return jump and Jump(jump.size_ns if leg.loc < leg.rem else -jump.size_ns, jump.u_ns)

    def gnss_change(gap: _Gap) -> Jump | None:
        return gap.change(gap.before.tw_minus_gnss, gap.after.tw_minus_gnss)

    in_tw = {leg.id: jump for leg in legs if (jump := from_its_side(leg, gaps[leg.id].jump))}
    in_gnss = {
        leg.id: jump for leg in legs if leg.id in compared and (jump := from_its_side(leg, gnss_change(gaps[leg.id])))
    }
    labs = {leg.id: (results.labs[leg.loc], results.labs[leg.rem]) for leg in legs}
    by_id, named = {leg.id: leg for leg in legs}, set[str]()
    for jumps in (in_gnss, in_tw):
        for key, jump in sorted(jumps.items(), key=lambda item: -abs(item[1].size_ns) / item[1].u_ns):
            limit_ns = max(limits.step_ns, limits.significance * jump.u_ns)
            if abs(jump.size_ns) < limit_ns or not named.isdisjoint(labs[key]):
                continue
            others = {
                labs[k][0]: j.size_ns for k, j in jumps.items() if labs[k][1] == labs[key][1] and labs[k] != labs[key]
            }
            lab, size_ns = lab_that_moved(labs[key], jump.size_ns, others)
            if jumps is in_gnss:
                kind, undecided = where_it_stepped(jump.size_ns, in_tw.get(key), None)
                # TW also stands still here if it stepped a few tracks away, so GNSS itself has to be seen to jump.
                of_gnss = from_its_side(by_id[key], gaps[key].jump_of_gnss)
                if kind == "receiver" and where_it_stepped(jump.size_ns, None, of_gnss)[0] != kind:
                    kind, undecided = "gnss step", True
            else:
                kind, undecided = "clock", key not in in_gnss or 3 * in_gnss[key].u_ns > abs(jump.size_ns) / 2
            named.add(lab)
            evidence = of_laboratory(kind, lab, size_ns, results.labs, [key, *results.edges])
            yield replace(gaps[key].timed(evidence, jump.u_ns, limit_ns), undecided=undecided)
