"""Direct calibrations that the others contradict."""

from collections.abc import Iterator
from dataclasses import replace

from reportgen.basics.numbers import rounded
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.attribution import Suspect
from reportgen.diagnosis.cross_check import limit_of
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence

_SHARE_FOR_A_NOTE = 0.8

CONTRADICTED = Kind(
    "contradicted",
    Words(
        "The other direct calibrations contradict that of {subject}, by "
        "{size}.{wrong_sign}{rivals}{limit_passed}{values}",
        reason="the other direct calibrations contradict that of {subject} by {amount} (limit {limit})",
    ),
    topic="leg",
    is_of_a_calibration=True,
)
NEARLY_CONTRADICTED = Kind(
    "nearly contradicted",
    Words(
        "The direct calibration of {subject} is {size} from what the others give, which is near its limit of {limit}."
    ),
    topic="leg",
    finding="contradicted",
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    result = analysis.cross_check
    for rivals in result.odd:
        errors_ns = {key: ns for suspect in rivals for key, ns in suspect.errors_ns.items()}
        if _is_a_known_move(rivals, analysis):
            continue
        stations = [suspect.station for suspect in rivals if suspect.station]
        limit_ns = limit_of(rivals[0], analysis.limits)
        evidence = CONTRADICTED.against(errors_ns, stations=stations, undecided=len(rivals) > 1, limit_ns=limit_ns)
        evidence = replace(evidence, u_ns=rounded(rivals[0].u_ns))
        doubts = with_doubts(evidence, analysis.rows)
        # A wrong calibration of a link that is no leg leaves its own new value sound.
        legs = errors_ns.keys() & analysis.leg_by_id.keys()
        new = [row.id for row in analysis.rows if row.id in doubts.doubts_new and not legs.isdisjoint(row.terms)]
        yield replace(doubts, doubts_new=new)
    near = {
        key: each
        for key, each in result.checks.items()
        if _SHARE_FOR_A_NOTE * each.limit_ns < abs(each.offset_ns) <= each.limit_ns
    }
    if near:
        key = max(near, key=lambda key: abs(near[key].offset_ns) / near[key].limit_ns)
        yield NEARLY_CONTRADICTED.against({key: near[key].offset_ns}, severity="note", limit_ns=near[key].limit_ns)


def _is_a_known_move(rivals: list[Suspect], analysis: Analysis) -> bool:
    """Whether the calibration held until a step or drift of this period, which has its own evidence."""
    for suspect in rivals:
        key, error_ns = next(iter(suspect.errors_ns.items()))
        t_s = analysis.links[key].t_s
        moved_ns = -float(analysis.steady.moved_ns(key, t_s[:1])[0])
        is_large = abs(moved_ns) >= analysis.limits.step_ns
        explains = is_large and abs(error_ns - moved_ns) <= limit_of(suspect, analysis.limits)
        if explains and not analysis.is_recalibrated(key, t_s[0]):
            return True
    return False
