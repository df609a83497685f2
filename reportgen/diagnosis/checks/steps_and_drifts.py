"""Links and stations that stepped or drifted against the network, or jumped with their ESDVAR or CALR."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, MoveTraits, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.diagnosis.steady_network import Blame
from reportgen.records.evidence import Evidence, Severity
from reportgen.stats.moves import Move, one_drift

# A link that jumps more often, as with false locks, is one finding.
_MOST_STEPS_NAMED = 3

STEP = Kind(
    "step",
    Words(
        "{subject} stepped by {size} {between}.{rivals}{limit_passed}{values}",
        reason="{subject} stepped by {amount} near MJD {mjd} (limit {limit})",
    ),
    move=MoveTraits("step", "step"),
)
DRIFT = Kind(
    "drift",
    Words(
        "{subject} drifted by {size} {days}.{rivals}{limit_passed}{values}",
        reason="{subject} drifted by {amount} (limit {limit})",
    ),
    move=MoveTraits("drift", "drift"),
)
UNSTABLE = Kind(
    "unstable",
    Words(
        "{subject} jumped back and forth {n_steps} times {days}, by up to {amount}.{rivals}{limit_passed}{values}",
        reason="{subject} jumped {n_steps} times, by up to {amount} (limit {limit})",
    ),
    facts=("n_steps",),
)
ESDVAR = Kind(
    "esdvar",
    Words(
        "{subject} jumped by {size} with a change of ESDVAR {between}. The delay did not change by as much, so "
        "the fault is in ESDVAR, or in a CALR that was not changed with it.{limit_passed}{values}",
        reason="{subject} jumped by {amount} with a change of ESDVAR near MJD {mjd} (limit {limit})",
    ),
    move=MoveTraits("step", "jump with ESDVAR"),
)
LEG_CHANGED = Kind(
    "leg changed",
    Words(
        "{subject} jumped by {size} with a change of its CALR {between}. The new values that rest on it are means "
        "over both calibrations.{limit_passed}{values}",
        reason="{subject} jumped by {amount} with a change of its CALR near MJD {mjd} (limit {limit})",
    ),
    move=MoveTraits("step", "change of CALR"),
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    by_culprit: dict[frozenset[LinkId], list[Blame]] = defaultdict(list)
    for blame in analysis.steady.blames:
        by_culprit[frozenset(key for errors_ns in blame.errors_ns for key in errors_ns)].append(blame)
    found = [evidence for blames in by_culprit.values() for evidence in _of_one_culprit(blames, analysis)]
    for evidence in _by_station(found, analysis):
        yield _with_its_doubts(evidence, analysis) if evidence.severity == "action" else evidence


def timed(evidence: Evidence, move: Move, limit_ns: float) -> Evidence:
    """The evidence with the move's uncertainty, and its interval widened to hundredths of a day."""
    from_mjd, to_mjd = np.floor(move.from_s / DAY_S * 100) / 100, np.ceil(move.to_s / DAY_S * 100) / 100
    return replace(
        evidence, u_ns=rounded(move.u_ns), limit_ns=rounded(limit_ns), from_mjd=float(from_mjd), to_mjd=float(to_mjd)
    )


def _of_one_culprit(blames: Sequence[Blame], analysis: Analysis) -> Iterator[Evidence]:
    """One culprit's moves. They count if they leave it `step_ns` from where it began, or `pull_ns` from its mean."""
    limits, key = analysis.limits, next(iter(blames[0].errors_ns[0]))
    moves = [replace(blame.move, size_ns=next(e[key] for e in blame.errors_ns if key in e)) for blame in blames]
    net_ns = sum(move.size_ns for move in moves)
    pull_ns = sum(move.size_ns * (1 - move.shape(analysis.links[key].t_s).mean()) for move in moves)
    is_large = max(abs(net_ns), *(abs(move.size_ns) for move in moves)) >= limits.step_ns
    counts = abs(net_ns) >= limits.step_ns or (is_large and abs(pull_ns) >= limits.pull_ns)
    severity: Severity = "action" if counts else "warning" if is_large else "note"
    parts = [(blame, move) for blame, move in zip(blames, moves, strict=True) if move.kind == "step"]
    if len(parts) > _MOST_STEPS_NAMED:
        steps = [move for _, move in parts]
        whole = replace(
            max(steps, key=lambda step: abs(step.size_ns)),
            from_s=min(s.from_s for s in steps),
            to_s=max(s.to_s for s in steps),
        )
        evidence = _against(UNSTABLE, parts[0][0], key, whole.size_ns, n_steps=len(steps))
        yield replace(timed(evidence, whole, limits.step_ns), severity=severity)
        stepped_ns = sum(step.size_ns for step in steps)
        parts = [(parts[0][0], replace(whole, size_ns=stepped_ns))] if abs(stepped_ns) >= limits.step_ns else []
    if drift := one_drift(moves):
        parts.append((next(blame for blame in blames if blame.move.kind == "drift"), drift))
    for blame, move in parts:
        evidence = _against(_kind(blame, analysis), blame, key, move.size_ns)
        limit_ns = limits.step_ns if blame.logged else max(limits.step_ns, limits.significance * move.u_ns)
        yield replace(timed(evidence, move, limit_ns), severity=severity)


def _against(kind: Kind, blame: Blame, key: LinkId, size_ns: float, **facts: Any) -> Evidence:
    """Against all that may explain the move, scaled to this size on the link `key`."""
    pattern = {link: ns for errors_ns in blame.errors_ns for link, ns in errors_ns.items()}
    errors_ns = {link: ns * size_ns / pattern[key] for link, ns in pattern.items()}
    return kind.against(errors_ns, stations=blame.stations, undecided=len(blame.errors_ns) > 1, **facts)


def _kind(blame: Blame, analysis: Analysis) -> Kind:
    if not blame.logged:
        return STEP if blame.move.kind == "step" else DRIFT
    [key] = blame.errors_ns[0]
    link = analysis.links[key]
    before_ns, after_ns = link.calr_ns[np.searchsorted(link.t_s, [blame.move.from_s, blame.move.to_s])]
    return LEG_CHANGED if key in analysis.leg_by_id and before_ns != after_ns else ESDVAR


def _by_station(found: Sequence[Evidence], analysis: Analysis) -> Iterator[Evidence]:
    """Links of one station that jump at the same time are one piece of evidence."""
    waiting = list(found)
    while waiting:
        lead = waiting[0]
        alike = [other for other in waiting if _is_simultaneous(lead, other, analysis.limits.max_gap_s / DAY_S)]
        by_end = {end: [e for e in alike if end in e.links[0].ends] for end in analysis.links[lead.links[0]].ends}
        station, group = max(by_end.items(), key=lambda item: len(item[1]))
        if len(group) < 2:
            yield waiting.pop(0)
            continue
        waiting = [other for other in waiting if other not in group]
        yield replace(
            lead,
            links=[other.links[0] for other in group],
            errors_ns=[other.errors_ns[0] for other in group],
            stations=[station],
            from_mjd=min(other.from_mjd or 0 for other in group),
            to_mjd=max(other.to_mjd or 0 for other in group),
        )


def _is_simultaneous(first: Evidence, second: Evidence, slack_days: float) -> bool:
    if len(first.links) > 1 or len(second.links) > 1 or first.kind in (DRIFT.name, UNSTABLE.name):
        return False
    apart_days = max(first.from_mjd or 0, second.from_mjd or 0) - min(first.to_mjd or 0, second.to_mjd or 0)
    same = (first.kind, first.severity) == (second.kind, second.severity)
    return same and apart_days <= slack_days and (first is second or first.links != second.links)


def _with_its_doubts(evidence: Evidence, analysis: Analysis) -> Evidence:
    """The evidence, doubting every new value that it reaches. A CALR put in force since is left to its own check."""
    since_s = (evidence.from_mjd or 0) * DAY_S
    unmended = {key for key in evidence.links if not analysis.is_recalibrated(key, since_s)}
    legs = unmended & analysis.leg_by_id.keys()
    spared = [row.id for row in analysis.rows if row.id not in unmended and legs.isdisjoint(row.terms)]
    return with_doubts(evidence, analysis.rows, spared)
