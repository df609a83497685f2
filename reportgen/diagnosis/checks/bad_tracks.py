"""Bad tracks, and the means that they have pulled or thinned out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import count
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.kinds import Kind, with_doubts
from reportgen.diagnosis.outlying import OutlyingTrack
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence

OUTLIER = Kind("outlier", Words("{subject} has {tracks} off by {size} at {moment}.{rivals}"), facts=("tracks",))
SLIGHT_OUTLIERS = Kind(
    "slight outliers",
    Words(
        "The usual scatter is exceeded by {tracks}, by too little to move a mean. The furthest is off by {size}, "
        "on {subject} at {moment}."
    ),
    facts=("tracks",),
    finding="outlier",
)
PULLED = Kind(
    "pulled",
    Words(
        "Bad tracks on {subject} pull the mean of the closures by up to {amount}.{limit_passed}{values}",
        reason="bad tracks on {subject} pull the mean by up to {amount} (limit {limit})",
    ),
    finding="left out",
)
LEFT_OUT = Kind(
    "left out",
    Words(
        "Bad tracks on {subject} leave up to {n_left_out} of {n_closures} closures out, where the limit is "
        "{most_left_out}.{values}",
        reason="up to {n_left_out} of {n_closures} closures are left out for bad tracks on {subject} (limit "
        "{most_left_out})",
    ),
    facts=("n_left_out", "n_closures", "most_left_out"),
)


def check(analysis: Analysis) -> Iterator[Evidence]:
    yield from _spoilt_means(analysis)
    by_link: dict[LinkId, list[OutlyingTrack]] = defaultdict(list)
    for track in analysis.outlying:
        by_link[track.link].append(track)
    # Sound links have heavy tails too. Tracks that are nowhere near being left out share one note.
    slight = []
    for key, tracks in by_link.items():
        worst = max(tracks, key=lambda track: abs(track.error_ns))
        if abs(worst.error_ns) >= analysis.limits.outlier_ns / 2 and worst.sigmas > analysis.limits.mark_sigmas + 1:
            counted = "one bad track," if len(tracks) == 1 else f"{len(tracks)} bad tracks, the worst"
            evidence = OUTLIER.found([key, *worst.rivals], undecided=bool(worst.rivals), tracks=counted)
            yield _at(worst, evidence)
        else:
            slight += tracks
    if slight:
        worst = max(slight, key=lambda track: abs(track.error_ns))
        yield _at(worst, SLIGHT_OUTLIERS.found([worst.link], severity="note", tracks=count(len(slight), "track")))


def _at(worst: OutlyingTrack, evidence: Evidence) -> Evidence:
    mjd = rounded(worst.t_s / DAY_S, 5)
    return replace(evidence, size_ns=rounded(worst.error_ns), from_mjd=mjd, to_mjd=mjd)


def _spoilt_means(analysis: Analysis) -> Iterator[Evidence]:
    """One piece of evidence for each side at fault, sized by its worst triangle."""
    n_outlying = Counter(track.link for track in analysis.outlying)
    groups: dict[tuple[Kind, LinkId], dict[LinkId, tuple[float, float]]] = defaultdict(dict)
    for key, triangle in analysis.sufficient.items():
        if fault := _fault(triangle, analysis):
            kind, size, limit = fault
            side = max((side.link.id for side in triangle.sides), key=n_outlying.__getitem__)
            groups[kind, side][key] = size, limit
    for (kind, side), sizes in groups.items():
        key = max(sizes, key=lambda key: sizes[key][0])
        size, limit = sizes[key]
        if kind is PULLED:
            evidence = PULLED.found([side], size_ns=size, limit_ns=limit)
        else:
            n_closures, n_kept = len(analysis.sufficient[key].x_ns), analysis.sufficient[key].n
            evidence = LEFT_OUT.found(
                [side], n_left_out=n_closures - n_kept, n_closures=n_closures, most_left_out=f"{limit:.0%}"
            )
        if side in analysis.leg_by_id:
            # Interpolation can blend a leg's bad tracks into so many closures that a triangle has no sound level left.
            yield with_doubts(evidence, analysis.rows)
        else:
            yield replace(evidence, severity="action", doubts_new=list(sizes), doubts_in_force=list(sizes))


def _fault(triangle: Triangle, analysis: Analysis) -> tuple[Kind, float, float] | None:
    """(kind, size, limit) if bad tracks have spoilt its mean. What a move does to it is left to its own evidence."""
    limits = analysis.limits
    steady_ns = analysis.steady_closures_ns[triangle.link.id] - analysis.calr_at_end_ns[triangle.link.id]
    left_out = float(np.mean(~triangle.kept & (np.abs(steady_ns) > limits.step_ns)))
    if left_out > limits.max_left_out:
        return LEFT_OUT, left_out, limits.max_left_out
    pull_ns = abs(float(steady_ns[triangle.kept].mean()))
    # Among few noisy closures, leaving out any of them moves the mean.
    limit_ns = max(limits.pull_ns, float(steady_ns[triangle.kept].std()) / np.sqrt(triangle.n) * 2)
    return (PULLED, pull_ns, rounded(limit_ns)) if pull_ns >= limit_ns else None
