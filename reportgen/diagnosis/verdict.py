"""From evidence to statuses. Nothing else sets a status, and the findings are worded from the same evidence."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.diagnosis.sentences import Sentences
from reportgen.records.evidence import Evidence
from reportgen.records.results import Finding, LegResult, LinkResult, Results, Status

_SEVERITIES = ("action", "warning", "note")
# These compare a CALR in force with the new one, which says nothing once a leg of the new one is known to be off.
_OF_THE_NEW_VALUE = ("in force", "leg off")


def judged(results: Results) -> Results:
    """The results with the statuses, reasons and findings that their evidence gives."""
    sentences = Sentences(results)
    standing = [evidence for evidence in results.evidence if not _is_explained(evidence, results)]
    findings = [_finding(evidence, results, sentences) for evidence in standing]
    return replace(
        results,
        links=[_judged_link(row, standing, sentences) for row in results.links],
        legs=[replace(leg, doubts=_open_doubts(leg, standing, sentences)) for leg in results.legs],
        findings=sorted(findings, key=lambda f: (_SEVERITIES.index(f.severity), -abs(f.size_ns or 0))),
    )


def _is_against(evidence: Evidence, row: LinkResult) -> bool:
    """Whether it doubts the value to use: the CALR in force if there is one, and otherwise the new one."""
    return row.id in (evidence.doubts_new if row.in_force_ns is None else evidence.doubts_in_force)


def _judged_link(row: LinkResult, standing: Sequence[Evidence], sentences: Sentences) -> LinkResult:
    status: Status
    if row.calr_ns is None:
        status, reason = "insufficient", sentences.why_no_value(row, standing)
    elif against := [evidence for evidence in standing if _is_against(evidence, row)]:
        status, reason = "review", "; ".join(dict.fromkeys(sentences.reason(evidence, row) for evidence in against))
    elif row.in_force_ns is None:
        status, reason = "new", sentences.why_it_is_new(row)
    else:
        status, reason = "confirmed", sentences.why_it_holds(row)
    return replace(row, status=status, reason=reason, doubted=any(row.id in e.doubts_new for e in standing))


def _is_explained(evidence: Evidence, results: Results) -> bool:
    if evidence.kind not in _OF_THE_NEW_VALUE:
        return False
    legs = {leg.id for leg in results.legs}
    causes = [e for e in results.evidence if e.kind not in _OF_THE_NEW_VALUE and not legs.isdisjoint(e.errors)]
    return set(evidence.doubts_in_force) <= {key for cause in causes for key in cause.doubts_in_force}


def _finding(evidence: Evidence, results: Results, sentences: Sentences) -> Finding:
    touches = [row.id for row in results.links if _is_against(evidence, row)]
    # Where only new values are spoilt, and each of those links has a CALR in force that holds, no one has to act.
    is_harmless = bool(evidence.doubts_new) and not (touches or evidence.lasting)
    return sentences.finding(replace(evidence, severity="warning") if is_harmless else evidence, touches)


def _open_doubts(leg: LegResult, standing: Sequence[Evidence], sentences: Sentences) -> list[str]:
    own = [evidence for evidence in standing if leg.id in evidence.links]
    if any(evidence.kind == "returned" for evidence in own):
        own = [evidence for evidence in own if not evidence.lasting]
    return [sentences.text(evidence) for evidence in own if evidence.severity == "action"]
