"""A leg's CALR that has outlived its satellite channel. One month's files cannot show this; earlier months can."""

from collections.abc import Iterable

from reportgen.records.results import LegResult, Results


def old_legs(results: Results, months: Iterable[Results]) -> list[LegResult]:
    """The legs of earlier `months` whose CALR and CAL line the files of this one give for another channel."""
    waiting = [leg for leg in results.legs if leg.origin == "files"]
    found = []
    for month in sorted((month for month in months if month.month < results.month), key=lambda month: month.month):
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
