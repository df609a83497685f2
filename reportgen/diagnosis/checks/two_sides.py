"""Files that contradict each other: the two sides' CALR values, and two copies of one laboratory's day."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.sentences import Words
from reportgen.formats.itu import problems
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Problem

TWO_SIDES = Kind(
    "two sides",
    Words(
        "The two sides of {subject} give CALR values that are not opposite: they are {amount} apart, where the "
        "limit is {limit}. The two laboratories have to agree on one.{values}",
        reason="the two sides' CALR values of {subject} are not opposite, by {amount} (limit {limit})",
    ),
    topic="problems",
)
COPIES = Kind(
    "copies",
    Words(
        "Two files for one laboratory's day differ{how_often}: {first}.{values}",
        reason="two files for one laboratory's day differ in what this value rests on",
        advice="Remove the wrong copies.",
    ),
    facts=("how_often", "first"),
    topic="problems",
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    limits, in_force = analysis.limits, {row.id for row in analysis.rows if row.in_force_ns is not None}
    for key, link in analysis.links.items():
        mismatch_ns = link.tracks["calr_mismatch_ns"][~np.isnan(link.calr_ns)]
        apart = mismatch_ns >= limits.step_ns
        if not apart.any():
            continue
        evidence = TWO_SIDES.found([key], severity="action", size_ns=mismatch_ns[apart][-1], limit_ns=limits.step_ns)
        # A leg's CALR is in every closure, but any other link's matters only as it stands at the end.
        if key in analysis.leg_by_id and (apart[-1] or apart.mean() > limits.max_left_out):
            yield with_doubts(evidence, analysis.rows)
        elif key in in_force and apart[-1]:
            yield replace(evidence, doubts_in_force=[key])
    disputed: dict[tuple[str, ...], list[Problem]] = defaultdict(list)
    for problem in analysis.network.problems:
        if problem.pairs:
            disputed[tuple(problem.pairs)].append(problem)
    for pairs, group in disputed.items():
        links = [link.id for link in analysis.network.links if link.id.pair in pairs]
        how_often = f", {len(group)} times over. The first" if len(group) > 1 else ""
        evidence = COPIES.found(links, how_often=how_often, first=problems.describe(group[0], 3))
        yield with_doubts(evidence, analysis.rows)
