"""A part's level and a value's shift, on days whose values are given by hand."""

import numpy as np
import pytest

from reportgen.basics.names import LinkId
from reportgen.basics.settings.method import Method
from reportgen.history.known_moves import esdvar_edits_ns
from reportgen.history.loops import Channel, LinkHistory
from reportgen.history.parts import MeasuredMove, Part
from reportgen.history.shifts import Value
from reportgen.history.watches import Watch, steady_parts_ns
from reportgen.history.zeros import Zero
from reportgen.records.results import Stated

MJDS = range(54000, 54100)


def test_a_drift_grows_from_noon_to_noon_and_then_stays():
    part = Part(MJDS)
    part.add_move(MeasuredMove(54014, 2.0, "drift"), 54010, 54014, is_drift=True)
    assert part.stepped_ns[[9, 10, 11, 12, 13, 14, 99]] == pytest.approx([0, 0.25, 0.75, 1.25, 1.75, 2, 2])


def seen_at(*stretches):
    """A part from (number of days, ns) on end. The witness is away on all later days."""
    part = Part(MJDS)
    values_ns = np.concatenate([np.full(n_days, ns, float) for n_days, ns in stretches])
    part.steady_ns[: len(values_ns)] = values_ns
    return part


def test_a_part_keeps_the_level_of_its_last_days_while_the_witness_is_away():
    part = seen_at((50, 1.0), (15, 3.0))
    part.add_move(MeasuredMove(54080, 0.5, "step"), 54080, 54080, is_drift=False)
    assert (part.level_ns(54070), part.level_ns(54090), part.last_level_ns(54070)) == (3, 3.5, 3.5)
    assert part.daily_ns(slice(78, 82)).tolist() == [3, 3, 3.5, 3.5]
    link = LinkHistory(LinkId("CH01-OP01"), part, part, part, has_tracks=None)
    assert Channel(link, days=np.array([70]), ns=np.array([0.0]), anchor_ns=None).last_own_ns == 3


def test_another_receiver_continues_from_the_last_days_of_the_one_before():
    watch = Watch(seen_at((50, 1.0), (15, 3.0), (20, 40.0)), leg=None, far_lab="PTB", source="")
    watch.add_seam(54065, 54065)
    assert watch.continued_ns()[[10, 60, 80]].tolist() == [0, 2, 2]


def test_laboratories_on_a_chain_add_up_their_hops_and_say_nothing_of_the_pivot():
    """KR is watched against TL, that against OP, and that against the pivot. Each hop shows 2 ns."""
    far_labs = {"KR": "TL", "TL": "OP", "OP": "PTB"}
    watches = {lab: Watch(seen_at((50, 0.0), (50, 2.0)), None, far_lab, "") for lab, far_lab in far_labs.items()}
    parts_ns = steady_parts_ns(watches, {"PTB04": {"OP", "TL"}}, "PTB")
    assert {name: ns[-1] for name, ns in parts_ns.items()} == {"PTB04": 0, "OP": 2, "TL": 4, "KR": 6}


def test_each_station_has_half_of_its_own_edit_of_esdvar():
    old = Stated(54000, esdvar_a_ns=10, esdvar_b_ns=4, esdvar_term_ns=3)
    new = Stated(54010, esdvar_a_ns=16, esdvar_b_ns=6, esdvar_term_ns=5)
    assert esdvar_edits_ns(LinkId("CH01-OP01"), old, new) == {"CH01": 3, "OP01": -1}


def value_of(station, *, unseen=(), measured=()):
    """CH01–OP01, calibrated on MJD 54005 when that station's part was 7 ns. Moves are (MJD, ns) and (MJD, ns, kind)."""
    parts = {name: Part(MJDS, name) for name in ("CH01", "OP01")}
    link = LinkHistory(LinkId("CH01-OP01"), Part(MJDS), *parts.values(), has_tracks=np.ones(len(MJDS), bool))
    part = parts[station]
    part.steady_ns[:] = 7.0
    for mjd, ns in unseen:
        part.steady_ns[part.day(mjd) :] += ns
    for mjd, ns, kind in measured:
        part.add_move(MeasuredMove(mjd, ns, kind), mjd, mjd, is_drift=False)
    base_ns = dict.fromkeys(link.signs, 0.0) | {part: link.signs[part] * 7.0}
    stated = Stated(54000, esdvar_a_ns=0, esdvar_b_ns=0, esdvar_term_ns=0, calr_ns=100.0)
    link.stated.append(stated)
    zero = Zero(link, stated, from_mjd=54005, mjd=54005, made_mjd=54005, base_ns=base_ns)
    return Value({zero: 1}, {each: each.last_level_ns(54070) for each in link.signs}, Method().thresholds), part


@pytest.mark.parametrize(("station", "sign"), [("CH01", 1), ("OP01", -1)])
def test_the_shift_day_by_day_counts_from_the_calibrations_level(station, sign):
    value, part = value_of(station, unseen=[(54030, 3.0)])
    assert (value.shift_ns, value.since_mjd(1.5)) == (3 * sign, 54030)
    assert [value.before_ns(mjd) for mjd in (54020, 54050)] == [0, 3 * sign]
    assert [value.before_ns(mjd, part) for mjd in (54020, 54050)] == [0, 3 * sign]


def test_a_leg_that_enters_a_new_calr_with_a_minus_gives_the_opposite_shift():
    leg, part = value_of("CH01", unseen=[(54030, 3.0)])
    new = Value(dict.fromkeys(leg.zeros, -1), leg.levels_ns, leg.limits, [leg])
    assert (new.shift_ns, new.before_ns(54050), new.before_ns(54050, part)) == (-3, -3, -3)


def test_a_station_that_gnss_never_saw_is_held_to_the_limit_of_the_loops():
    value, part = value_of("CH01", measured=[(54050, 2.2, "reset in an outage")])
    part.stepped_ns += 7.0
    part.steady_ns[:] = np.nan
    assert (value.shift_ns, value.limit_ns) == (pytest.approx(2.2), 2)


@pytest.mark.parametrize(("step_ns", "is_a_return"), [(-4, True), (-2.5, True), (-1.5, False), (-7, False), (4, False)])
def test_a_return_takes_out_more_than_half_of_the_shift(step_ns, is_a_return):
    value, _ = value_of("CH01", unseen=[(54030, 4.0)])
    assert value.is_a_return(step_ns, 54050) == is_a_return


@pytest.mark.parametrize("station", ["CH01", "OP01"])
@pytest.mark.parametrize(
    ("unseen", "measured", "limit_ns"),
    [
        ([(54050, 1.5)], [], 2.5),
        ([], [(54050, 1.5, "gnss step")], 1),
        ([], [(54050, 1.5, "esdvar")], 1),
        ([], [(54050, 1.5, "gnss drift")], 2.5),
        ([(54020, -3.0), (54070, 1.5)], [(54050, 3.0, "esdvar")], 2.5),
        ([(54020, -3.0)], [(54050, 4.2, "gnss step")], 2.5),
        ([(54020, -0.8), (54070, 0.4)], [(54050, 1.7, "gnss step")], 1),
        ([(54020, -1.2), (54052, 1.1)], [(54050, 1.3, "esdvar")], 2.5),
        ([(54020, -1.2), (54052, 1.4)], [(54050, 1.3, "gnss step")], 1),
        ([(54003, -1.5), (54005, 1.5)], [(54003, 1.5, "gnss step")], 2.5),
        ([(54020, -2.0)], [(54050, 3.5, "gnss step")], 2.5),
        ([(54040, -1.5), (54070, 1.5)], [(54020, 1.5, "gnss step")], 2.5),
    ],
    ids=[
        "no step",
        "a step",
        "a jump with ESDVAR",
        "a drift that may be the receiver's",
        "ESDVAR took a shift out, and another came later",
        "a step to a level that is nearer to zero",
        "a step through zero",
        "ESDVAR took a shift out, and another came at once",
        "a step back to zero and on",
        "a step before the calibration",
        "a step to a level that is a little nearer to zero",
        "a step that the level has not borne out",
    ],
)
def test_only_a_measured_step_away_from_zero_narrows_the_limit(station, unseen, measured, limit_ns):
    value, _ = value_of(station, unseen=unseen, measured=measured)
    assert value.limit_ns == limit_ns
