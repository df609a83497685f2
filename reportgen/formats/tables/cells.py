"""Numbers and dates as people and spreadsheets write them. What could mean two things raises ValueError."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from reportgen.basics.periods import FIRST_MJD, LAST_MJD, mjd_at

Cell = str | float | datetime

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_TIME = r"(?:[ T,]+(?P<time>\d.*))?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + _TIME)
_NAMED_MONTH = re.compile(r"(\d\d?\.?[ -][A-Za-z]{3,9}\.?[ -]\d{4}|[A-Za-z]{3,9}\.? \d\d?,? \d{4})" + _TIME)
# How each month's name starts in English, and in the languages in which European laboratories' spreadsheets show it.
_MONTHS = (
    "jan|jän|ene|gen|sty",
    "feb|fév|fev|lut",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr|kwi",
    "may|mai|mag|mei|maj",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|aoû|aou|ago|sie",
    "sep|set|wrz",
    "oct|okt|ott|out|paź",
    "nov|lis",
    "dec|dez|déc|dic|gru",
)
_WORD = r"[^\W\d_]{3,10}"
_MONTH_FIRST = re.compile(rf"(\d\d?|{_WORD})[-/. ]+(\d{{4}})|({_WORD})[-/. ]+(\d\d)")
_MONTH_LAST = re.compile(rf"(\d{{4}})[-/. 年](\d\d|\d(?<!\.\d)|{_WORD})月?")
# A spreadsheet counts days from here. Below the limit, such a count is no MJD of a month that has ITU files.
_SERIAL_ZERO, _SERIAL_LIMIT = datetime(1899, 12, 30), 51000
# Typographic minus signs, and the full-width forms of East Asian keyboards.
_AS_ASCII = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
_EMPTY = {"", "*", "-", "–", "—", "nan", "na", "n/a", "#n/a", "null", "none"}


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _EMPTY


def _bare(text: str) -> str:
    """The number's text without a unit, a typographic minus, or thousands set off by spaces or apostrophes."""
    text = re.sub(r"^'|^±\s*|\s*ns$", "", text.translate(_AS_ASCII))
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell proves to be decimal: 0,5 does, and 1,234 does not."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and re.fullmatch(r"[+-]?[\d.,]*[.,]\d+([eE][+-]?\d+)?", text := _bare(cell)):
            mark = max(".,", key=text.rfind)
            if text.count(mark) == 1 and not _GROUPED[mark].fullmatch(text):
                marks.add(mark)
    return marks


def number(cell: Cell, marks: set[str]) -> float:
    """The number in a cell. `marks` are the decimal marks that the table is known to use."""
    if isinstance(cell, datetime):
        raise ValueError(f"{cell:%Y-%m-%d} is a date, not a number")
    if not isinstance(cell, str):
        return float(cell)
    text = _bare(cell)
    mark = max(".,", key=text.rfind)
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text) and marks != {mark}:
        raise ValueError(f"in {cell!r} the {mark!r} may mark decimals or thousands. Use one decimal mark throughout")
    whole, _, decimals = text.rpartition(mark)
    if _GROUPED[other].fullmatch(whole):
        text = whole.replace(other, "") + mark + decimals
    text = text.replace(mark, ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell!r} is not a number. Write it like -12.345")
    return float(text)


def date_orders(cells: Iterable[Cell]) -> set[tuple[str, str]]:
    """(separator, order) as some date proves them: 25/04/2008 puts the day first in dates with slashes."""
    dates = [match for cell in cells if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(cell))]
    return {
        (date[0][date.end(1)], order)
        for date in dates
        for order, day in (("day first", date[1]), ("month first", date[2]))
        if int(day) > 12
    }


def seconds(cell: Cell) -> float:
    """A time of day, hh:mm or hh:mm:ss."""
    try:
        moment = datetime.fromisoformat(f"2000-01-01T{_time(str(cell))}") if ":" in str(cell) else None
    except ValueError:
        moment = None
    if moment is None or moment.utcoffset():
        raise ValueError(f"{cell!r} is no time of day in UTC. Write it as hh:mm:ss")
    return moment.hour * 3600 + moment.minute * 60 + moment.second


def mjd(cell: Cell, marks: set[str], orders: set[tuple[str, str]]) -> float:
    """An MJD, or a date with an optional time, which is UTC unless it says otherwise."""
    moment = _moment(cell, orders) if isinstance(cell, str) else cell
    if isinstance(moment, datetime):
        value = mjd_at(moment)
    elif isinstance(cell, str) and re.fullmatch(r"\d\d[.,]\d{3}", cell):
        value = float(cell[:2] + cell[3:])
    else:
        value = number(cell, marks)
    if not FIRST_MJD <= value <= LAST_MJD:
        raise ValueError(f"{cell!s} is neither an MJD from {FIRST_MJD} on nor a date such as 2008-04-30")
    return value


def month(cell: Cell) -> str:
    """YYYY-MM, also where a spreadsheet has made it the first day of that month, in any of its ways to show one."""
    text = str(cell).removeprefix("'")
    if isinstance(cell, datetime):
        year, number = cell.year, cell.month
    elif match := _MONTH_LAST.fullmatch(text):
        year, number = int(match[1]), _month_number(match[2])
    elif match := _MONTH_FIRST.fullmatch(text):
        year, number = _whole_year(match[2] or match[4]), _month_number(match[1] or match[3])
    else:
        day = _first_of_a_month(text)
        year, number = (day.year, day.month) if day else (0, 0)
    if not (1982 <= year <= 2132 and 1 <= number <= 12):
        raise ValueError(f"{text!r} is no month. Write it as YYYY-MM")
    return f"{year}-{number:02d}"


def _first_of_a_month(text: str) -> datetime | None:
    if match := _YEAR_LAST.fullmatch(text):
        # Whichever of the two comes first, the day is 1.
        day, number = sorted(map(int, match.groups()[:2]))
        return datetime(_whole_year(match[3]), number, 1) if day == 1 and number <= 12 else None
    if re.fullmatch(r"\d{5}(\.0)?", text) and float(text) < _SERIAL_LIMIT:
        moment = _SERIAL_ZERO + timedelta(days=float(text))
        return moment if moment.day == 1 else None
    return _moment(text, set())


def _whole_year(digits: str) -> int:
    year = int(digits)
    return year if year >= 100 else year + (1900 if year >= 82 else 2000)


def _month_number(text: str) -> int:
    """The month's number from its digits or its name, and 0 for a word that names no month."""
    if text.isdigit():
        return int(text)
    return next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, text.lower())), 0)


def _moment(text: str, orders: set[tuple[str, str]]) -> datetime | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups()[:3])
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups()[:3])
        proven = {order for separator, order in orders if separator == text[match.end(1)]}
        if year < 100 or (day != month and len(proven) != 1):
            raise ValueError(f"{text!r} does not show which is the day, month and year. Write it as YYYY-MM-DD")
        if proven == {"month first"}:
            day, month = month, day
    elif match := _NAMED_MONTH.fullmatch(text):
        day, year = map(int, re.findall(r"\d+", match[1]))
        month = _month_number(re.findall("[A-Za-z]+", match[1])[0])
    else:
        return None
    try:
        return datetime.fromisoformat(f"{year}-{month:02d}-{day:02d}T{_time(match['time'] or '00:00')}")
    except ValueError:
        raise ValueError(f"{text!r} is no date. Write it as YYYY-MM-DD hh:mm") from None


def _time(text: str) -> str:
    text = re.sub(r"\s*(UTC|GMT)$", "", text.upper())
    if clock := re.fullmatch(r"(\d\d?)(:.*?)\s*([AP])M", text):
        return f"{int(clock[1]) % 12 + 12 * (clock[3] == 'P'):02d}{clock[2]}"
    return re.sub(r"^\d:", r"0\g<0>", text).replace(" ", "")
