"""Bad tracks, and the means that they have pulled or thinned out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.basics.periods import DAY_S
from reportgen.calibration.triangles import Triangle
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.outlying import OutlyingTrack
from reportgen.diagnosis.reach import with_doubts
from reportgen.records.evidence import Evidence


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
            yield replace(
                _of_tracks("outlier", worst, len(tracks)), links=[key, *worst.rivals], undecided=bool(worst.rivals)
            )
        else:
            slight += tracks
    if slight:
        worst = max(slight, key=lambda track: abs(track.error_ns))
        yield replace(_of_tracks("slight outliers", worst, len(slight)), severity="note")


def _of_tracks(kind: str, worst: OutlyingTrack, n: int) -> Evidence:
    mjd = rounded(worst.t_s / DAY_S, 5)
    return Evidence(kind, links=[worst.link], size_ns=rounded(worst.error_ns), from_mjd=mjd, to_mjd=mjd, n=n)


def _spoilt_means(analysis: Analysis) -> Iterator[Evidence]:
    """One piece of evidence for each side at fault, sized by its worst triangle."""
    n_outlying = Counter(track.link for track in analysis.outlying)
    groups: dict[tuple[str, LinkId], dict[LinkId, tuple[float, float]]] = defaultdict(dict)
    for key, triangle in analysis.sufficient.items():
        if fault := _fault(triangle, analysis):
            kind, size, limit = fault
            side = max((side.link.id for side in triangle.sides), key=n_outlying.__getitem__)
            groups[kind, side][key] = size, limit
    for (kind, side), sizes in groups.items():
        key = max(sizes, key=lambda key: sizes[key][0])
        evidence = Evidence(kind, "action", [side], doubts_new=list(sizes), doubts_in_force=list(sizes))
        if side in analysis.leg_by_id:
            # Interpolation can blend a leg's bad tracks into so many closures that a triangle has no sound level left.
            evidence = with_doubts(evidence, analysis.rows)
        if kind == "pulled":
            yield replace(evidence, size_ns=rounded(sizes[key][0]), limit_ns=sizes[key][1], n=n_outlying[side])
        else:
            triangle = analysis.sufficient[key]
            n, n_of = len(triangle.x_ns) - triangle.n, len(triangle.x_ns)
            yield replace(evidence, n=n, n_of=n_of, detail=f"{sizes[key][1]:.0%}")


def _fault(triangle: Triangle, analysis: Analysis) -> tuple[str, float, float] | None:
    """(kind, size, limit). What a step or drift does to the mean is left to its own evidence."""
    limits = analysis.limits
    steady_ns = triangle.x_ns - analysis.moved_ns(triangle) - analysis.calr_at_end_ns[triangle.link.id]
    left_out = float(np.mean(~triangle.kept & (np.abs(steady_ns) > limits.step_ns)))
    if left_out > limits.max_left_out:
        return "left out", left_out, limits.max_left_out
    pull_ns = abs(float(steady_ns[triangle.kept].mean()))
    # Among few noisy closures, leaving out any of them moves the mean.
    limit_ns = max(limits.pull_ns, float(steady_ns[triangle.kept].std()) / np.sqrt(triangle.n) * 2)
    return ("pulled", pull_ns, rounded(limit_ns)) if pull_ns >= limit_ns else None
