"""Which days the next build needs. The folder may have no raw file at all, as in a fresh checkout."""

from collections.abc import Iterable, Sequence

from reportgen.basics.errors import UsageError
from reportgen.basics.periods import FIRST_MJD, LAST_MJD, Period, months_of, period_of, shift_month
from reportgen.basics.settings.project import Settings
from reportgen.calibration.satellite import window_of

# A month that was held back while later ones were issued is asked for again, until it is this far behind them.
_MONTHS_BEHIND = 12


def days_between(first_mjd: int, last_mjd: int) -> list[int]:
    if not FIRST_MJD <= first_mjd <= last_mjd <= LAST_MJD:
        raise UsageError(f"--from and --to are MJDs from {FIRST_MJD} on, and --from may not come after --to.")
    return list(range(first_mjd, last_mjd + 1))


def needed_days(settings: Settings, issued: Sequence[str], last_run_mjd: int | None, last_mjd: int) -> list[int]:
    """The recent days, the months that are not issued, and the bridges' days, up to `last_mjd`.

    A month that is not issued comes whole, since any day of it makes a draft.
    """

    def month_of(mjd: float) -> str:
        return months_of([min(max(int(mjd), FIRST_MJD), LAST_MJD)], settings.months)[0]

    def start_of(month: str) -> int:
        return max(period_of(month, settings.months).first_mjd, FIRST_MJD)

    def unissued_days(days: Iterable[int]) -> set[int]:
        months = set(months_of(days, settings.months)).difference(issued)
        return _days(period_of(month, settings.months) for month in months)

    from_mjd = settings.fetch.from_mjd
    first_recent = month_of(last_mjd - settings.fetch.days)
    starts = [first_recent, *(month_of(mjd) for mjd in (last_run_mjd, from_mjd) if mjd is not None)]
    if issued:
        starts.append(max(min(issued), shift_month(max(issued), -_MONTHS_BEHIND)))
    recent = days_between(start_of(first_recent), last_mjd)
    own = {*recent, *unissued_days(range(start_of(min(starts)), last_mjd + 1))}
    first_mjd = FIRST_MJD if from_mjd is None else start_of(month_of(min(from_mjd, last_mjd)))
    bridged = _days(map(window_of, settings.satellite_changes))
    days = {day for day in own if day >= first_mjd} | bridged | unissued_days(bridged)
    return sorted(day for day in days if FIRST_MJD <= day <= last_mjd)


def _days(periods: Iterable[Period]) -> set[int]:
    return {day for period in periods for day in range(period.first_mjd, period.last_mjd + 1)}
