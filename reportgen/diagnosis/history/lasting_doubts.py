"""Doubts about a leg last until it is recalibrated, returns to its level, or is confirmed in the settings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.basics.names import LinkId
from reportgen.basics.settings.method import Method
from reportgen.diagnosis.history.leg_accounts import MOVES, Fault, account_of, faults_of
from reportgen.diagnosis.reach import at_fault, with_doubts
from reportgen.records.evidence import Evidence
from reportgen.records.results import Results

_CONTRADICTED = "a contradiction by the other direct calibrations"


def check(results: Results, earlier: Sequence[Results], method: Method) -> Iterator[Evidence]:
    by_cause: dict[tuple[str, float | None], dict[LinkId, list[Fault]]] = defaultdict(dict)
    months = [*earlier, results]
    # Where no station was ever in doubt, no account is needed.
    ever = {end for month in months for key in _lastingly_blamed(month) for end in key.pair.ends}
    for leg in (leg for leg in results.legs if not ever.isdisjoint((leg.loc, leg.rem))):
        account = account_of(leg, months, results.last_mjd + 0.999, method)
        from_before, own = list(account.moves), faults_of(months, leg, method.thresholds)
        account.enter(own, leg, results, method.thresholds)
        lasting = from_before or [fault for fault in own if fault.evidence.kind in MOVES and fault.evidence.lasting]
        if lasting and not account.moves:
            yield replace(at_fault("returned", {leg.id: sum(fault.ns for fault in lasting)}), severity="note")
        elif faults := from_before or ([] if leg.check else account.contradicted):
            by_cause[faults[0].evidence.kind, faults[0].evidence.from_mjd][leg.id] = faults
    # Legs that one fault has moved stay together, since what they share may cancel.
    for (kind, from_mjd), by_leg in by_cause.items():
        faults = next(iter(by_leg.values()))
        evidence = replace(
            at_fault(
                "earlier",
                {key: sum(f.ns for f in own) for key, own in by_leg.items()},
                undecided=faults[0].evidence.undecided,
            ),
            limit_ns=faults[0].evidence.limit_ns or method.thresholds.step_ns,
            from_mjd=from_mjd,
            to_mjd=faults[-1].evidence.to_mjd,
            detail=MOVES.get(kind, _CONTRADICTED),
            lasting=True,
        )
        yield with_doubts(evidence, results.links)


def _lastingly_blamed(month: Results) -> Iterator[LinkId]:
    if month.format == 1:
        return (key for finding in month.findings if finding.kind in MOVES for key in finding.links)
    return (key for evidence in month.evidence if evidence.lasting for key in evidence.links)
