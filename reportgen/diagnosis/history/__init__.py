"""Checks across months. They read records alone, so they work as well from the archive as from drafts."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.basics.settings.method import Method
from reportgen.diagnosis.history import between_months, lasting_doubts, left_over, slow_drifts
from reportgen.diagnosis.verdict import judged
from reportgen.records import Record
from reportgen.records.evidence import Evidence
from reportgen.records.results import Results


def carried_into(results: Results, earlier: Sequence[Results], method: Method) -> list[Evidence]:
    """What the `earlier` months, the oldest first, add to the evidence of one that was computed by itself."""
    earlier = [month for month in earlier if month.pivot == results.pivot]
    if not earlier:
        return []
    at_its_start = list(between_months.check(earlier[-1], results, method.thresholds))
    results = replace(results, evidence=[*results.evidence, *at_its_start])
    lasting = list(lasting_doubts.check(results, earlier, method))
    returned = {key for evidence in lasting if evidence.kind == "returned" for key in evidence.links}
    return [
        # A leg that came back before the month's first track is right throughout.
        *(evidence if returned.isdisjoint(evidence.links) else _harmless(evidence) for evidence in at_its_start),
        *lasting,
        *left_over.check(results, earlier),
        *slow_drifts.check(results, earlier, method),
    ]


def _harmless(evidence: Evidence) -> Evidence:
    return replace(evidence, severity="warning", doubts_new=[], doubts_in_force=[], lasting=False)


def with_carried(record: Record, carried: Sequence[Evidence]) -> Record:
    results = judged(replace(record.results, evidence=[*record.results.evidence, *carried]))
    return Record(results, replace(record.provenance, carried=list(carried)), record.series)
