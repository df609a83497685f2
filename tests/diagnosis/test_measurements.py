import numpy as np
import pytest
from support import APRIL, FOUR, SEVEN, blamed, by_id, declare, edit_lines, month_record, network, write

from reportgen.report.pages.addresses import located


def test_a_clean_month_blames_nothing(tmp_path):
    record = month_record(tmp_path, network(SEVEN, 0.3, daily_ns=0.2, loss=0.05))
    assert [finding.kind for finding in record.results.findings] == ["daily wave"]
    assert {link.status for link in record.results.links} == {"new"}
    assert record.results.n_network_triangles == 35


def test_four_faults_are_each_laid_at_their_own_link(tmp_path):
    links = network(SEVEN, 0.15, loss=0.03)
    links["CH01-SP01"].steps = [(54571.3, 6.0)]
    declare(links["IT02-OP01"], links["IT02-OP01"].calr_ns + 4.5, "TRIANGLE CLOSURE", 1.4)
    links["AOS01-VSL01"].outliers = [(54563.5, 400.0)]
    links["OP01-VSL01"].noise_ns = 1.4
    record = month_record(tmp_path, links)
    found = blamed(record)
    assert [(f.kind, f.links, located(f, record.results).shown_on) for f in found] == [
        (kind, [link], link)
        for kind, link in (
            ("step", "CH01-SP01"),
            ("in force", "IT02-OP01"),
            ("outlier", "AOS01-VSL01"),
            ("noise", "OP01-VSL01"),
        )
    ]
    assert [f.size_ns for f in found] == pytest.approx([6, 4.5, 400, 1.4], abs=0.4)
    assert found[0].from_mjd < 54571.3 < found[0].to_mjd
    assert [link.id for link in record.results.links if link.status == "review"] == ["CH01-SP01", "IT02-OP01"]


@pytest.mark.parametrize(("leg", "error_ns"), [("CH01-PTB04", -7.0), ("PTB04-SP01", 4e6)])
def test_one_bad_track_on_a_leg_is_one_finding(tmp_path, leg, error_ns):
    links = network(SEVEN, 0.2)
    links[leg].outliers = [(54570.7, error_ns)]
    record = month_record(tmp_path, links)
    [finding] = blamed(record)
    assert (finding.kind, finding.links, finding.size_ns) == ("outlier", [leg], pytest.approx(error_ns, abs=0.7))
    assert finding.from_mjd == pytest.approx(54570.7, abs=0.05)
    name, number = record.provenance.bad_tracks[0].lines[0].split(", line ")
    assert (tmp_path / name).read_text().splitlines()[int(number) - 1].split()[:4] == [*leg.split("-"), "10", "54570"]


@pytest.mark.parametrize("size_ns", [1.5, -40])
def test_a_step_on_a_leg_is_one_finding_and_puts_all_its_links_under_review(tmp_path, size_ns):
    links = network(SEVEN, 0.2)
    links["PTB04-SP01"].steps = [(54575.4, size_ns)]
    record = month_record(tmp_path, links)
    [finding] = blamed(record)
    assert (finding.kind, finding.links, finding.size_ns) == ("step", ["PTB04-SP01"], pytest.approx(size_ns, abs=0.1))
    assert finding.from_mjd < 54575.4 < finding.to_mjd
    assert all((link.status == "review") == ("SP01" in link.id) for link in record.results.links)


def test_a_station_is_named_for_steps_noise_and_offsets_on_its_links(tmp_path):
    links = network(SEVEN, 0.2)
    for key in ("AOS01-CH01", "AOS01-IT02"):
        links[key].steps = [(54566.5, 3.0)]
    for ci, (key, link) in enumerate(links.items(), 300):
        if "VSL01" in key and "PTB04" not in key:
            link.noise_ns = 1.3
        if "SP01" in key and "PTB04" not in key:
            declare(link, link.calr_ns + (5 if link.a == "SP01" else -5), "TRIANGLE CLOSURE", 2.0, ci)
    found = blamed(month_record(tmp_path, links))
    named = sorted((f.kind, f.station or f.links[0]) for f in found)
    assert named == [("in force", "PTB04-SP01"), ("noise", "VSL01"), ("step", "AOS01")]


@pytest.mark.parametrize(
    ("clock_walk_ns", "named"), [(0, ["IT02-OP01"]), (20, ["IT02-OP01", "IT02-PTB04", "OP01-PTB04"])]
)
def test_three_stations_tell_which_link_stepped_only_by_their_smooth_clocks(tmp_path, clock_walk_ns, named):
    links = network(FOUR[1:], 0.1)
    links["IT02-OP01"].steps = [(54570.5, 3.0)]
    [finding] = (f for f in blamed(month_record(tmp_path, links, clock_walk_ns=clock_walk_ns)) if f.kind == "step")
    assert (sorted(finding.links), "too small" in finding.text) == (named, len(named) > 1)


def test_a_reset_of_esdvar_within_the_month_is_called_that(tmp_path):
    links = network(noise_ns=0.1)
    links["CH01-OP01"].esdvar_ns = {"CH01": [(54000, 8.0), (54570, 0.0)]}
    links["CH01-OP01"].steps = [(54570, -4.0)]
    record = month_record(tmp_path, links)
    [finding] = blamed(record)
    assert (finding.links, by_id(record)["CH01-OP01"].status) == (["CH01-OP01"], "review")
    assert "with a change of ESDVAR" in finding.text
    assert [(c.field, c.station, c.old, c.new) for c in record.results.changes] == [("ESDVAR", "CH01", 8, 0)]


def test_each_links_own_noise_is_recovered(tmp_path):
    links = network(SEVEN, daily_ns=0.2)
    for number, link in enumerate(links.values()):
        link.noise_ns = 0.3 + 0.1 * (number % 4)
    results = month_record(tmp_path, links).results
    ratios = [link.noise_ns / links[link.id].noise_ns for link in (*results.links, *results.legs)]
    assert ratios == pytest.approx([1] * 21, abs=0.25)
    # The legs are interpolated in most triangles, and would come out a fifth too low if that were ignored.
    assert np.mean(ratios[-6:]) == pytest.approx(1, abs=0.06)


def test_three_stations_are_too_few_to_tell_a_links_noise(tmp_path):
    record = month_record(tmp_path, network(FOUR[1:], 0.2))
    assert {link.noise_ns for link in record.results.links} == {None}
    assert "small network" in [finding.kind for finding in record.results.findings]


def test_skewed_closures_are_noted(tmp_path):
    links = network(SEVEN, 0.1)
    links["CH01-OP01"].noise_ns, links["CH01-OP01"].skewed = 0.45, True
    findings = month_record(tmp_path, links).results.findings
    assert [finding.links for finding in findings if finding.kind == "not gaussian"] == [["CH01-OP01"]]


def test_a_silent_laboratory_a_one_sided_link_and_one_track_are_reported(tmp_path):
    links = network((*FOUR, "SP01"), 0.1)
    links["CH01-OP01"].from_mjd, links["CH01-OP01"].to_mjd = 54560, 54560.08
    edit_lines(
        write(tmp_path / "data", links, APRIL), lambda f: None if f[0] == "SP01" or f[:2] == ["CH01", "IT02"] else f
    )
    record = month_record(tmp_path, {})
    texts = " ".join(finding.text for finding in blamed(record))
    assert "SP01 is silent" in texts
    assert "CH01–IT02, because no track has a usable line from both stations" in texts
    assert by_id(record)["CH01-OP01"].reason == "it has only 1 closure, where 24 are needed"
    assert by_id(record)["IT02-OP01"].status == "new"


def test_a_step_hides_no_bad_track_and_no_wrong_calr(tmp_path):
    links = network(SEVEN, 0.15)
    link = links["CH01-OP01"]
    link.steps, link.outliers = [(54571.3, 3.0)], [(54561.5, 7.0)]
    declare(link, link.calr_ns + 6, "TRIANGLE CLOSURE", 2.0)
    found = {f.kind: (f.links, f.size_ns) for f in blamed(month_record(tmp_path, links))}
    # At the end of the month the step has lowered the true CALR by 3 ns.
    sizes_ns = {"step": 3, "outlier": 7, "in force": 9}
    assert found == {kind: (["CH01-OP01"], pytest.approx(ns, abs=0.4)) for kind, ns in sizes_ns.items()}


@pytest.mark.parametrize("key", ["CH01-PTB04", "CH01-OP01"])
def test_a_drift_is_laid_at_its_own_link_and_is_no_noise(tmp_path, key):
    links = network(SEVEN, 0.15)
    links[key].drift_ns_per_day = (APRIL.first_mjd, 0.1)
    [finding] = blamed(month_record(tmp_path, links))
    assert (finding.kind, finding.links, finding.size_ns) == ("drift", [key], pytest.approx(3, abs=0.15))


@pytest.mark.parametrize(("second", "days"), [("CH01-OP01", 3), ("OP01-PTB04", 0.3), ("OP01-PTB04", 1)])
def test_steps_close_in_time_are_each_named_once(tmp_path, second, days):
    links = network(SEVEN, 0.15)
    links["CH01-PTB04"].steps, links[second].steps = [(54570.3, 3.0)], [(54570.3 + days, 2.0)]
    found = [f for f in blamed(month_record(tmp_path, links)) if f.kind != "outlier"]
    assert [(f.kind, f.links) for f in found] == [("step", ["CH01-PTB04"]), ("step", [second])]
    assert [f.size_ns for f in found] == pytest.approx([3, 2], abs=0.3)


def test_two_noisy_stations_do_not_hide_each_other(tmp_path):
    links = network(SEVEN, 0.15)
    for link in links.values():
        link.noise_ns = 1.2 if {link.a, link.b} & {"CH01", "OP01"} else 0.15
    assert sorted(f.station for f in blamed(month_record(tmp_path, links))) == ["CH01", "OP01"]


def test_a_network_that_is_noisy_throughout_is_called_that(tmp_path):
    [finding] = blamed(month_record(tmp_path, network(SEVEN, 1.3)))
    assert (finding.links, finding.size_ns) == ([], pytest.approx(1.3, abs=0.1))


def test_a_station_that_is_absent_for_most_of_the_month_is_named(tmp_path):
    links = network(FOUR, 0.1)
    for link in (link for link in links.values() if "PTB04" in (link.a, link.b)):
        link.to_mjd = APRIL.first_mjd + 3
    texts = [finding.text for finding in blamed(month_record(tmp_path, links)) if finding.kind == "days"]
    assert texts == ["PTB04 has usable tracks on only 3 of the 30 days on which the network has any."]
