"""April is issued and May is a draft. What a laboratory is told must hold in May too."""

import re
from dataclasses import replace

import pytest
from support import declare, edit_lines, month_record, network, run, write

from reportgen.basics.periods import Period
from reportgen.records.results import Declared
from reportgen.report.pages.lab_tasks import tasks_of

MAY = 54587
LINK = "CH01-OP01"  # Its true CALR is 202.25 ns.


def with_esdvar(*changes):
    return network(esdvar_ns={"OP01": [(54000, 40.0), *changes]})


def months(tmp_path, links, days_of_may=3):
    april = month_record(tmp_path / "april", links, Period(MAY - 3, MAY - 1), month="2008-04")
    may = month_record(tmp_path / "may", links, Period(MAY, MAY + days_of_may - 1), month="2008-05")
    return april.results, may.results


def task(april, *drafts, loc="OP01", rem="CH01"):
    tasks = tasks_of(april, [april, *drafts], {"CH-OP": 301})
    return next(task for task in tasks if (task.row["loc"], task.row["rem"]) == (loc, rem))


def changed(results, **fields):
    return replace(results, links=[replace(link, **fields) if link.id == LINK else link for link in results.links])


def logs_esdvar(links):
    links.update(with_esdvar((MAY + 0.5, 50.0)))


def moves_channel(links):
    links["later"] = replace(links[LINK], li=12, from_mjd=MAY + 0.5)
    links[LINK].to_mjd = MAY + 0.5


def moved_channel(links):
    links["later"] = replace(links[LINK], li=12, from_mjd=MAY)
    links[LINK].to_mjd = MAY


def steps_between_the_months(links):
    links[LINK].steps = [(MAY, 3.0)]


def has_a_wrong_calr(links):
    declare(links[LINK], 212.25, "TRIANGLE CLOSURE", 2.0, 301, from_mjd=MAY)


def leg_is_recalibrated(links):
    declare(links["OP01-PTB04"], links["OP01-PTB04"].calr_ns + 3, from_mjd=MAY)


@pytest.mark.parametrize(
    ("event", "days", "told"),
    [
        (logs_esdvar, 3, "ESDVAR of OP01 has gone from +40.000 to +50.000 ns"),
        (logs_esdvar, 1, "ESDVAR of OP01 has gone from +40.000 to +50.000 ns"),
        (moves_channel, 3, "the link has moved from LI 10 to LI 12"),
        (moved_channel, 1, "the link has moved from LI 10 to LI 12"),
        (steps_between_the_months, 3, "the new CALR differs by 3.0 ns"),
        (has_a_wrong_calr, 3, "the link is under review"),
        (has_a_wrong_calr, 1, "the CALR in force has changed"),
        (leg_is_recalibrated, 1, "its leg OP01–PTB04 has another CALR"),
    ],
)
def test_both_sides_wait_for_what_a_draft_has_outdated(tmp_path, event, days, told):
    links = with_esdvar()
    event(links)
    april, may = months(tmp_path, links, days)
    assert task(april).paste.fields_kept == "301 1  -202.250    40.000"
    for side in (task(april, may), task(april, may, loc="CH01", rem="OP01")):
        assert (side.kind, side.paste, side.row["action"], side.row["use_ns"]) == ("wait", None, "wait", None)
        assert side.why.startswith(f"In the draft of May 2008, {told}")
        assert side.why.endswith("Wait until May 2008 is issued.")
    assert task(april, may, loc="CH01", rem="IT02").kind == "implement"


def logs_esdvar_at_midnight(links):
    links.update(with_esdvar((MAY, 50.0)))


def others_move_channel(links):
    for key in [key for key in links if key != LINK]:
        links[f"later {key}"] = replace(links[key], li=12, from_mjd=MAY)
        links[key].to_mjd = MAY


@pytest.mark.parametrize(
    ("event", "told"),
    [
        (logs_esdvar, "OP01 has logged another ESDVAR on its other links"),
        (logs_esdvar_at_midnight, "OP01 has logged another ESDVAR on its other links"),
        (others_move_channel, "the other links of CH01 have moved to LI 12"),
        (leg_is_recalibrated, "its leg OP01–PTB04 has another CALR"),
        (lambda links: None, "no CALR is in force"),
    ],
)
def test_a_link_without_tracks_in_the_draft_is_outdated_by_its_stations_other_links(tmp_path, event, told):
    links = with_esdvar()
    event(links)
    links[LINK].to_mjd = MAY
    side = task(*months(tmp_path, links))
    assert told in side.why
    assert (side.kind, bool(side.paste)) == (("implement", True) if told.startswith("no") else ("wait", False))


@pytest.mark.parametrize("days", [1, 3])
def test_a_draft_with_no_news_leaves_the_text(tmp_path, days):
    paste = task(*months(tmp_path, with_esdvar(), days)).paste
    assert (paste.fields_kept, paste.fields_reset) == ("301 1  -202.250    40.000", "301 1  -182.250     0.000")


def test_a_value_that_is_in_force_since_is_done_and_one_side_alone_is_not(tmp_path):
    links = with_esdvar()
    april, plain_may = months(tmp_path / "plain", links)
    sides = [Declared("CH01", 301, 202.25), Declared("OP01", None, None)]
    half_way = task(april, replace(changed(plain_may, status="review", disagreement=sides), ci_in_use=[301]))
    assert (half_way.paste.fields_kept, half_way.paste.fields_reset) == ("301 1  -202.250    40.000", None)
    assert half_way.disagreement == sides
    assert task(april, replace(plain_may, ci_in_use=[301])).paste.ci is None

    declare(links[LINK], cal_type="TRIANGLE CLOSURE", ci=301, from_mjd=MAY)
    done = task(*months(tmp_path / "both", links))
    assert (done.kind, done.paste, done.row["action"], done.row["use_ns"]) == ("done", None, "keep", -202.25)


def test_an_esdvar_that_is_measured_for_every_track_is_left_to_the_station(tmp_path):
    links = with_esdvar(*((MAY - 3 + step / 4, 40 + step / 100) for step in range(24)))
    paste = task(*months(tmp_path, links)).paste
    assert (paste.fields_kept, paste.fields_reset) == ("301 1  -202.250", None)


def test_format_1_halved_esdvar_with_s_6_so_the_text_leaves_it_alone(tmp_path):
    april, may = months(tmp_path, with_esdvar())
    april = replace(changed(april, s=6, esdvar_rem_ns=20.0), format=1)
    assert task(april, changed(may, s=6)).paste.fields_kept == "301 6  -202.250"


def test_the_mean_of_two_sides_is_no_value_to_keep(tmp_path):
    april, _ = months(tmp_path, network(), 1)
    sides = [Declared("CH01", 301, 202.0), Declared("OP01", 301, -202.5)]
    own = task(changed(april, status="confirmed", in_force_ns=202.25, disagreement=sides))
    assert (own.row["use_ns"], own.in_force_ns, own.row["in_force_ns"]) == (-202.5, -202.5, -202.5)
    sealed = task(replace(changed(april, status="confirmed", in_force_ns=202.25, disagreement=sides), format=1))
    assert (sealed.row["use_ns"], sealed.in_force_ns, sealed.row["in_force_ns"]) == (-202.5, -202.5, -202.25)


def test_the_page_gives_the_esdvar_of_s_6_lines_and_says_what_to_wait_for(tmp_path):
    links = with_esdvar()
    links["IT02-OP01"].esdvar_ns = {"OP01": [(54000, 40.0), (MAY + 0.5, 50.0)]}
    write(tmp_path / "data", links, Period(MAY - 3, MAY))
    edit_lines(tmp_path / "data", lambda f: as_combined(f) if sorted(f[:2]) == ["CH01", "OP01"] else f)
    run("issue", "2008-04", cwd=tmp_path)
    run("build", cwd=tmp_path)
    page = (tmp_path / "public/labs/OP.html").read_text()
    assert re.findall(r"\?\?\? (\d) +\S+ +(\S+)</pre>", page) == [("6", "40.000"), ("6", "0.000")]
    assert "from +40.000 to +50.000 ns. Wait until May 2008 is issued." in page
    assert "1 link to implement, 1 link on hold." in page


def as_combined(fields):
    return [*fields[:6], "0.000000000000", *fields[7:13], "6", *fields[14:]]
