"""A leg's CALR that has outlived its satellite channel. One month's files cannot show this; earlier months can."""

from collections.abc import Iterable, Iterator, Sequence

from reportgen.diagnosis.reach import with_doubts
from reportgen.records.evidence import Evidence
from reportgen.records.results import LegResult, Results


def check(results: Results, earlier: Sequence[Results]) -> Iterator[Evidence]:
    return of_old_legs(results, _old_legs(results, earlier))


def of_old_legs(results: Results, old_legs: Sequence[LegResult]) -> Iterator[Evidence]:
    told = {key for evidence in results.evidence if evidence.kind == "left over" for key in evidence.links}
    for leg in results.legs:
        old = next((old for old in old_legs if _calibration(old) == _calibration(leg) and old.li != leg.li), None)
        if old and leg.origin == "files" and leg.id not in told:
            yield with_doubts(Evidence("left over", links=[leg.id], n=leg.li, n_of=old.li), results.links)


def _old_legs(results: Results, earlier: Iterable[Results]) -> list[LegResult]:
    """The legs of earlier months whose CALR and CAL line the files of this one give for another channel."""
    waiting, found = list(results.legs), []
    for month in earlier:
        moved = {change.link for change in month.changes if change.field == "LI"}
        for leg in list(waiting):
            # The first month that has the calibration tells which channel it was made for.
            if alike := [old for old in month.legs if _calibration(old) == _calibration(leg)]:
                waiting.remove(leg)
                made_for = [old for old in alike if old.id not in moved] or alike
                found += made_for[:1] if all(old.li != leg.li for old in made_for) else []
        if not waiting:
            break
    return found


def _calibration(leg: LegResult) -> tuple[str, str, float, int | None]:
    return leg.loc, leg.rem, leg.calr_ns, leg.calibration.mjd
