"""Each link's own noise, and the links and stations that are far noisier than the rest."""

import math
from collections.abc import Iterator

import numpy as np

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.attribution import Offset, suspects
from reportgen.diagnosis.kinds import Kind
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence
from reportgen.stats.robust import median

# Interpolating between two tracks leaves this share of their variance, on average over the places between them.
_LEFT_BY_INTERPOLATION = 2 / 3

NOISE = Kind("noise", Words("{subject} is noisy, with a scatter of {amount} where the limit is {limit}.{rivals}"))
NOISY_STATION = Kind(
    "noisy station",
    Words(
        "The station {station} is noisy: {n_noisy} of its {n_links} links scatter by more than the limit of "
        "{limit}, the worst by {amount}."
    ),
    facts=("n_noisy", "n_links"),
    finding="noise",
)
NOISY_NETWORK = Kind(
    "noisy network",
    Words("The whole network is noisy: its median link scatters by {amount}, where the limit is {limit}."),
    topic="noise",
    finding="noise",
)
SMALL_NETWORK = Kind(
    "small network",
    Words("The network is too small to tell the noise of {names} from that of the other sides of its triangles."),
    topic="noise",
)


def own_noise_ns(analysis: Analysis) -> dict[LinkId, float]:
    """By id, the scatter of a link's tracks without steps, drift, spikes and daily wave, and without the others' noise.

    σ² = var(against the others) × r / (r + ⅔ (1 − r)), where r is the link's redundancy. Links that lie in all the
    same loops cannot be told apart, and are left out.
    """
    steady = analysis.steady
    offsets = [Offset(key, key.ends, ns=0, u_ns=1) for key in steady.residuals]
    tested = [suspect for suspect in suspects(offsets, analysis.network.labs) if suspect.station is None]
    directions = np.array([suspect.direction for suspect in tested]).reshape(len(tested), len(offsets))
    noise_ns = {}
    for suspect, n_alike in zip(tested, (np.abs(directions @ directions.T) > 0.999).sum(axis=1), strict=True):
        if n_alike == 1:
            [key] = suspect.pattern
            r = steady.residuals[key].redundancy
            share = r / (r + _LEFT_BY_INTERPOLATION * (1 - r))
            noise_ns[key] = float(steady.residuals[key].series.ns.std()) * math.sqrt(share)
    return noise_ns


def check(analysis: Analysis) -> Iterator[Evidence]:
    noise_ns, limits = own_noise_ns(analysis), analysis.limits
    if unknown := [key for key in analysis.sufficient if key not in noise_ns]:
        yield SMALL_NETWORK.found(unknown if noise_ns else [], severity="note")
    for key in unknown:
        residuals = analysis.steady.residuals.get(key)
        if residuals and (std_ns := float(residuals.series.ns.std())) > 2 * limits.noisy_ns:
            sides = [side.link.id for side in analysis.sufficient[key].sides if side.link.id not in noise_ns]
            yield NOISE.found(sides, undecided=len(sides) > 1, size_ns=std_ns, limit_ns=2 * limits.noisy_ns)
    if noise_ns:
        yield from _noisy(noise_ns, analysis)


def _noisy(noise_ns: dict[LinkId, float], analysis: Analysis) -> Iterator[Evidence]:
    limits, all_ns = analysis.limits, np.array(list(noise_ns.values()))
    # Two noisy stations in a small network have half its links, which must not pass for the usual.
    quiet_ns = all_ns[all_ns <= limits.noisy_ns]
    usual_ns = median(quiet_ns if len(all_ns) / 5 <= len(quiet_ns) < len(all_ns) / 2 else all_ns)
    if usual_ns > 2 * limits.noisy_ns:
        yield NOISY_NETWORK.found(size_ns=usual_ns, limit_ns=2 * limits.noisy_ns)
    limit_ns = rounded(max(limits.noisy_factor * usual_ns, limits.noisy_ns))
    # A standard deviation from N tracks is itself uncertain by 1 / √(2N) of it.
    margins = {key: 1 + 2 / math.sqrt(2 * len(analysis.links[key].tracks)) for key in noise_ns}
    noisy = sorted((key for key, ns in noise_ns.items() if ns > limit_ns * margins[key]), key=lambda k: -noise_ns[k])
    unexplained = list(noisy)
    for station in sorted(analysis.network.labs, key=lambda s: -sum(s in key.ends for key in noisy)):
        own = [key for key in noisy if station in key.ends]
        n_links = sum(station in key.ends for key in noise_ns)
        if sum(key in unexplained for key in own) >= max(2, n_links / 2):
            unexplained = [key for key in unexplained if key not in own]
            yield NOISY_STATION.found(
                own, stations=[station], size_ns=noise_ns[own[0]], limit_ns=limit_ns, n_noisy=len(own), n_links=n_links
            )
    yield from (NOISE.found([key], size_ns=noise_ns[key], limit_ns=limit_ns) for key in unexplained)
