"""Modified Julian Dates, and the months that they fall in."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache

from reportgen.basics.errors import UsageError

DAY_S = 86400
MJD_ZERO = datetime(1858, 11, 17)
# 1982 to 2132: what five digits hold of the era of satellite time transfer.
FIRST_MJD, LAST_MJD = 45000, 99998


@dataclass(frozen=True)
class Period:
    """A span of whole days, both ends included."""

    first_mjd: int
    last_mjd: int

    def holds(self, mjd: float) -> bool:
        return self.first_mjd <= mjd < self.last_mjd + 1


ALL_TIME = Period(FIRST_MJD, LAST_MJD)


def mjd_of(day: date) -> int:
    return (day - MJD_ZERO.date()).days


def mjd_at(moment: datetime) -> float:
    """The MJD of a moment, which is in UTC unless it has a time zone."""
    return (moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta()) - MJD_ZERO).total_seconds() / DAY_S


def epoch_mjd(t_s: float) -> float:
    """An epoch, in seconds since MJD 0, as the MJD that a record holds: to about a second."""
    return round(float(t_s) / DAY_S, 5)


def moment_of(mjd: float) -> datetime:
    return MJD_ZERO + timedelta(seconds=round(mjd * DAY_S))


def today() -> date:
    """The UTC date, or that of SOURCE_DATE_EPOCH for reproducible runs."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    return (datetime.fromtimestamp(int(fixed), UTC) if fixed.isdigit() else datetime.now(UTC)).date()


def parse_month(text: str) -> str:
    if not re.fullmatch(r"(19[89]\d|2[01]\d\d)-(0[1-9]|1[0-2])", text):
        raise UsageError(f"{text!r} is not a month. Write it as YYYY-MM, for example 2008-04.")
    return text


def month_number(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def shift_month(month: str, by: int) -> str:
    year, index = divmod(month_number(month) + by, 12)
    return f"{year}-{index + 1:02d}"


def month_name(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"


@cache
def period_of(month: str, scheme: str) -> Period:
    """A calendar month, or with scheme "bipm" the days between two last MJDs that end in 4 or 9."""
    first, after = (mjd_of(date.fromisoformat(f"{m}-01")) for m in (month, shift_month(month, 1)))
    if scheme == "bipm":
        return Period(first - 1 - first % 5, after - 1 - after % 5)
    return Period(first, after - 1)


def months_of(days: Iterable[int], scheme: str) -> list[str]:
    """The months that these days make. A day that two BIPM months share does not make both."""
    months: set[str] = set()
    shared = []
    for day in set(days):
        month = f"{moment_of(day):%Y-%m}"
        holders = [m for m in (month, shift_month(month, 1)) if period_of(m, scheme).holds(day)]
        if len(holders) == 1:
            months.update(holders)
        else:
            shared.append(holders)
    return sorted(months | {holders[0] for holders in shared if months.isdisjoint(holders)})
