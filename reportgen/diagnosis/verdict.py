"""From evidence to statuses. Nothing else sets a status, and the findings are worded from the same evidence."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.diagnosis.checks.calr_in_force import IN_FORCE, LEG_OFF
from reportgen.diagnosis.checks.coverage import WITHOUT_VALUE
from reportgen.diagnosis.kinds import KINDS
from reportgen.diagnosis.sentences import Blanks, Words, why_it_holds, why_it_is_new
from reportgen.records.evidence import Evidence
from reportgen.records.results import Finding, LegResult, LinkResult, Results, Status

_SEVERITIES = ("action", "warning", "note")
# These compare a CALR in force with the new one, which says nothing once either is known to be off.
_OF_THE_NEW_VALUE = (IN_FORCE.name, LEG_OFF.name)


def judged(results: Results) -> Results:
    """The results with the statuses, reasons and findings that their evidence gives."""
    valid = [evidence for evidence in results.evidence if not evidence.is_withdrawn]
    standing = [evidence for evidence in valid if not _is_explained(evidence, valid, results)]
    findings = [_finding(evidence, results) for evidence in standing]
    return replace(
        results,
        links=[_judged_link(row, standing, results) for row in results.links],
        legs=[replace(leg, doubts=_open_doubts(leg, standing, results)) for leg in results.legs],
        findings=sorted(findings, key=lambda f: (_SEVERITIES.index(f.severity), -abs(f.size_ns or 0))),
    )


def _is_against(evidence: Evidence, row: LinkResult) -> bool:
    """Whether it doubts the value to use: the CALR in force if there is one, and otherwise the new one."""
    return row.id in (evidence.doubts_new if row.in_force_ns is None else evidence.doubts_in_force)


def _judged_link(row: LinkResult, standing: Sequence[Evidence], results: Results) -> LinkResult:
    status: Status
    if row.calr_ns is None:
        causes = [evidence for kind in WITHOUT_VALUE for evidence in kind.among(standing) if row.id in evidence.links]
        status, reason = "insufficient", _reasons(causes, row, results)
    elif against := [evidence for evidence in standing if _is_against(evidence, row)]:
        status, reason = "review", _reasons(against, row, results)
    elif row.in_force_ns is None:
        status, reason = "new", why_it_is_new(row)
    else:
        status, reason = "confirmed", why_it_holds(row)
    return replace(row, status=status, reason=reason, doubted=any(row.id in e.doubts_new for e in standing))


def _is_explained(evidence: Evidence, valid: Sequence[Evidence], results: Results) -> bool:
    if evidence.kind not in _OF_THE_NEW_VALUE:
        return False
    legs = {leg.id for leg in results.legs}
    others = (other for other in valid if other.kind not in _OF_THE_NEW_VALUE)
    causes = [other for other in others if KINDS[other.kind].is_of_a_calibration or not legs.isdisjoint(other.errors)]
    return set(evidence.doubts_in_force) <= {key for cause in causes for key in cause.doubts_in_force}


def _words(evidence: Evidence) -> Words:
    kind = KINDS[evidence.kind]
    return kind.if_undecided if evidence.undecided and kind.if_undecided else kind.words


def _reasons(found: Sequence[Evidence], row: LinkResult, results: Results) -> str:
    reasons = (Blanks(evidence, results, row=row).fill(_words(evidence).reason) for evidence in found)
    return "; ".join(dict.fromkeys(reasons))


def _finding(evidence: Evidence, results: Results) -> Finding:
    kind, touches = KINDS[evidence.kind], [row.id for row in results.links if _is_against(evidence, row)]
    if touches:
        evidence = replace(evidence, severity="action")
    elif evidence.doubts_new and not kind.is_of_a_calibration:
        # Only new values are spoilt, and each of those links has a CALR in force that holds, so no one has to act.
        evidence = replace(evidence, severity="warning")
    words, blanks = _words(evidence), Blanks(evidence, results, touches)
    return Finding(
        kind=kind.finding or kind.name,
        severity=evidence.severity,
        text=blanks.sentence(words.text),
        topic=kind.topic,
        links=evidence.links,
        station=evidence.stations[0] if len(evidence.stations) == 1 else None,
        size_ns=evidence.size_ns,
        from_mjd=evidence.from_mjd,
        to_mjd=evidence.to_mjd,
        touches=touches,
        advice=blanks.fill(words.advice),
    )


def _open_doubts(leg: LegResult, standing: Sequence[Evidence], results: Results) -> list[str]:
    own = [evidence for evidence in standing if leg.id in evidence.links and evidence.severity == "action"]
    return [Blanks(evidence, results).sentence(_words(evidence).text) for evidence in own]
