"""A few short months on end, and ways to plant events in them."""

from dataclasses import replace

import pytest
from support import (
    FIVE,
    declare,
    in_review,
    month_record,
    with_history,
    write_gnss,
)

from reportgen.basics.periods import Period, period_of
from reportgen.basics.settings.method import Method
from reportgen.demo.simulator import CARRIER_PHASE
from reportgen.records.renaming import under_new_names
from reportgen.records.results import Calibration

MAY_1, JUNE_1 = 54587, 54618
# The last days of April, and the first of May and June.
DAYS = {
    "2008-04": Period(MAY_1 - 12, MAY_1 - 1),
    "2008-05": Period(MAY_1, MAY_1 + 9),
    "2008-06": Period(JUNE_1, JUNE_1 + 4),
}
STARTS = {f"2008-0{n}": period_of(f"2008-0{n}", "calendar").first_mjd for n in range(3, 10)}
SEVEN_MONTHS = {month: Period(first_mjd, first_mjd + 9) for month, first_mjd in STARTS.items()}
IN_APRIL, IN_MAY = MAY_1 - 5.7, MAY_1 + 4.3
LEG, OF_OP = "OP01-PTB04", ["CH01-OP01", "IT02-OP01", "OP01-SP01"]


def months(root, links, method=None, gnss=False, receiver=CARRIER_PHASE, days_of=DAYS, **planted):
    method, records = method or Method(), []
    for month, days in days_of.items():
        if gnss:
            write_gnss(root / month, FIVE, days, receiver=receiver, **planted)
        records.append(month_record(root / month, links, days, method, month, **planted))
    judged = with_history(records, method)
    if not method.legs:
        assert_alike_with_every_link_turned_round(records, judged, method)
    return judged


def assert_alike_with_every_link_turned_round(records, judged, method):
    """Nothing may depend on which station comes first in the alphabet. So each history tests both signs."""
    labs = {station: lab for record in records for station, lab in record.results.labs.items()}
    backwards = sorted(labs, reverse=True)
    new_names = {station: f"{letter}_{station}" for letter, station in zip("ABCDEFGHIJ", backwards, strict=False)}
    aliases = {new_names[station]: lab for station, lab in labs.items()}
    turned = [replace(record, results=under_new_names(record.results, new_names, aliases)) for record in records]
    for record, other in zip(judged, with_history(turned, method), strict=True):
        expected = under_new_names(record.results, new_names, aliases)
        assert _statuses(other.results) == _statuses(expected)
        assert _sizes_ns(other.results) == pytest.approx(_sizes_ns(expected), abs=0.01)


def _statuses(results):
    return {link.id: link.status for link in results.links}


def _sizes_ns(results):
    sizes_ns = {("shift", row.id): row.shift_ns for row in (*results.links, *results.legs)}
    sizes_ns |= {("to log", leg.id): leg.esdvar_to_log_ns for leg in results.legs}
    for each in results.evidence:
        sizes_ns |= {(each.kind, each.from_mjd, each.undecided, key): ns for key, ns in each.errors.items()}
    return sizes_ns


def found(record, kind):
    return [finding for finding in record.results.findings if finding.kind == kind]


def leg_of(record, key=LEG):
    return next(leg for leg in record.results.legs if leg.id == key)


def of_op(links):
    return [link for link in links.values() if "OP01" in (link.a, link.b)]


def op_writes_esdvar(links, changes):
    """In all of OP01's lines. Each change is (MJD, ns)."""
    for link in of_op(links):
        link.esdvar_ns = {"OP01": changes}


def calibrate_all(links, u_ns=0.5, cal_type="PORT ES REL"):
    for number, link in enumerate(links.values()):
        if not link.declared:
            declare(link, u_ns=u_ns, cal_type=cal_type, ci=150 + number)
    return links


def take_up(link, calr_ns, from_mjd, made_mjd=None, cal_type="PORT ES REL", u_ns=0.5):
    link.declared.append(
        (from_mjd, (calr_ns, Calibration(300 + len(link.declared), cal_type, made_mjd or from_mjd, u_ns)))
    )


def doubted(records):
    assert all(in_review(record) in ([], OF_OP) for record in records)
    return [bool(in_review(record)) for record in records]


def off_the_air(links, station, from_mjd, to_mjd):
    for key, link in [(key, link) for key, link in links.items() if station in (link.a, link.b)]:
        links[f"later {key}"], link.to_mjd = replace(link, from_mjd=to_mjd), from_mjd
