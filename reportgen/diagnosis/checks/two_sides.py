"""Files that contradict each other: the two sides' CALR values, and two copies of one laboratory's day."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from reportgen.basics.numbers import rounded
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.reach import with_doubts
from reportgen.formats.itu import problems
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Problem


def check(analysis: Analysis) -> Iterator[Evidence]:
    limits, in_force = analysis.limits, {row.id for row in analysis.rows if row.in_force_ns is not None}
    for key, link in analysis.links.items():
        mismatch_ns = link.tracks["calr_mismatch_ns"][~np.isnan(link.calr_ns)]
        apart = mismatch_ns >= limits.step_ns
        if not apart.any():
            continue
        size_ns = rounded(mismatch_ns[apart][-1])
        evidence = Evidence("two sides", "action", [key], size_ns=size_ns, limit_ns=limits.step_ns)
        # A leg's CALR is in every closure, but any other link's matters only as it stands at the end.
        if key in analysis.leg_by_id and (apart[-1] or apart.mean() > limits.max_left_out):
            yield with_doubts(evidence, analysis.rows)
        elif key in in_force and apart[-1]:
            yield Evidence(
                "two sides", "action", [key], size_ns=size_ns, limit_ns=limits.step_ns, doubts_in_force=[key]
            )
    disputed: dict[tuple[str, ...], list[Problem]] = defaultdict(list)
    for problem in analysis.network.problems:
        if problem.pairs:
            disputed[tuple(problem.pairs)].append(problem)
    for pairs, group in disputed.items():
        links = [link.id for link in analysis.network.links if link.id.pair in pairs]
        detail = problems.describe(group[0], 3)
        yield with_doubts(Evidence("copies", links=links, n=len(group), detail=detail), analysis.rows)
