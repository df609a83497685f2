"""Single tracks that lie far from what the other links give."""

from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.diagnosis.steady_network import SteadyNetwork
from reportgen.stats.robust import median, robust_std


@dataclass(frozen=True)
class OutlyingTrack:
    """`rivals` are the links whose tracks of that time would explain it as well."""

    link: LinkId
    index: int
    t_s: float
    error_ns: float
    sigmas: float
    rivals: list[LinkId] = field(default_factory=list)


def outlying_tracks(steady: SteadyNetwork) -> list[OutlyingTrack]:
    """Tracks beyond `mark_sigmas` robust standard deviations of their link's residuals, and off by `step_ns` or more.

    A bad track that stays in the fit shows in its neighbours too. So of such tracks that are close in time and share
    a laboratory, only the clearest is blamed.
    """
    gap_s = steady.limits.max_gap_s
    found: list[OutlyingTrack] = []
    in_fit: dict[tuple[str, int], list[OutlyingTrack]] = {}
    candidates = [track for key in steady.residuals for track in _far_off(key, steady)]
    for track in sorted(candidates, key=lambda track: -track.sigmas):
        ends, slot = steady.labs_of(track.link), int(track.t_s // gap_s)
        near = (known for lab in ends for by in (-1, 0, 1) for known in in_fit.get((lab, slot + by), []))
        cause = next((known for known in near if known.link != track.link and abs(known.t_s - track.t_s) < gap_s), None)
        is_in_fit = steady.adjustment.links[track.link].in_fit[track.index]
        if cause is None or not is_in_fit:
            found.append(track)
            for lab in ends if is_in_fit else ():
                in_fit.setdefault((lab, slot), []).append(track)
        elif track.sigmas > 0.7 * cause.sigmas and track.link not in cause.rivals:
            cause.rivals.append(track.link)
    return sorted(found, key=lambda track: (track.link, track.index))


def _far_off(key: LinkId, steady: SteadyNetwork) -> list[OutlyingTrack]:
    t_s, checked = steady.links[key].t_s, steady.residuals[key].checked
    off_ns = steady.adjustment.links[key].against_others_ns
    off_ns = np.where(checked, off_ns - median(off_ns[checked]), 0)
    std_ns = robust_std(off_ns[checked])
    far = np.abs(off_ns) > max(steady.limits.mark_sigmas * std_ns, steady.limits.step_ns)
    for blame in steady.blames:
        # A track next to a step may only have been put on its wrong side.
        if blame.move.kind == "step" and (error_ns := blame.errors_ns[0].get(key)):
            beside = np.abs(t_s - blame.move.at_s) <= blame.move.to_s - blame.move.from_s
            far &= ~(beside & (np.abs(off_ns) < 1.2 * abs(error_ns)))
    return [
        OutlyingTrack(key, index, float(t_s[index]), float(off_ns[index]), abs(float(off_ns[index])) / std_ns)
        for index in np.flatnonzero(far).tolist()
    ]
