"""Findings about the measurements: steps, outliers, noise and drift, each laid at one link, leg or station."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from reportgen.basics.periods import DAY_S
from reportgen.basics.wording import count, link_name, listing, signed, when
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.bad_tracks import TrackError
from reportgen.diagnosis.blame import LinkStep, blame_drifts
from reportgen.records.results import Finding
from reportgen.records.rounding import rounded
from reportgen.stats.robust import median

# Among twenty thousand closures one lies 5 σ out by chance now and then. It is listed, but blamed on no one.
_BEYOND_CHANCE = 1.0


def evidence(analysis: Analysis, link_ids: Sequence[str]) -> str:
    shown = [link_id for link_id in link_ids if link_id in analysis.sufficient]
    return f"closures.html#{shown[0]}" if shown else "data.html#coverage"


def _subject(analysis: Analysis, link_id: str, rivals: Sequence[str] = ()) -> str:
    if rivals:
        return listing(map(link_name, [link_id, *rivals]), last="or")
    return f"the leg {link_name(link_id)}" if link_id in analysis.leg_ids else link_name(link_id)


def _sentence(text: str, undecided: bool = False) -> str:
    return (
        text[0].upper() + text[1:] + (" The network is too small there to tell which link it is." if undecided else "")
    )


def steps(analysis: Analysis) -> Iterator[Finding]:
    waiting = list(analysis.steps)
    while waiting:
        lead = waiting[0]
        alike = [
            other
            for other in waiting
            if not other.rivals
            and other.link.id not in analysis.leg_ids
            and other.esdvar == lead.esdvar
            and other.step.from_mjd <= lead.step.to_mjd
        ]
        shared = Counter(end for other in alike for end in other.link.ends if end in lead.link.ends)
        station, n = shared.most_common(1)[0] if lead in alike else ("", 0)
        group = [other for other in alike if station in other.link.ends] if n > 1 else [lead]
        waiting = [other for other in waiting if other not in group]
        yield _station_step(analysis, station, group) if n > 1 else _link_step(analysis, lead)


def _cause(analysis: Analysis, blamed: LinkStep) -> str:
    if blamed.esdvar:
        return " ESDVAR changed then with no such change in TW, as in a reset, so the new CALR mixes two conventions."
    fields = {
        change.field
        for change in analysis.changes
        if change.link == blamed.link.id and blamed.step.from_mjd <= change.mjd <= blamed.step.to_mjd
    }
    return f" Its {listing(sorted(fields))} changed then." if fields else ""


def _link_step(analysis: Analysis, blamed: LinkStep) -> Finding:
    step = blamed.step
    size = f"{abs(step.size_ns):.2f}" if blamed.rivals else signed(step.size_ns)
    text = (
        f"{_subject(analysis, blamed.link.id, blamed.rivals)} stepped by {size} ns between {when(step.from_mjd)} "
        f"and {when(step.to_mjd)}.{_cause(analysis, blamed)}"
    )
    if len(blamed.triangles) > 1:
        text += f" It shows in {len(blamed.triangles)} triangles."
    return Finding(
        "step",
        "action",
        _sentence(text, bool(blamed.rivals)),
        evidence(analysis, blamed.triangles),
        [blamed.link.id, *blamed.rivals],
        size_ns=step.size_ns,
        from_mjd=step.from_mjd,
        to_mjd=step.to_mjd,
    )


def _station_step(analysis: Analysis, station: str, group: list[LinkStep]) -> Finding:
    from_mjd, to_mjd = min(blamed.step.from_mjd for blamed in group), max(blamed.step.to_mjd for blamed in group)
    sizes = listing(f"{link_name(blamed.link.id)} by {signed(blamed.step.size_ns)} ns" for blamed in group)
    text = (
        f"{len(group)} links of the station {station} stepped between {when(from_mjd)} and {when(to_mjd)}: {sizes}."
        + (_cause(analysis, group[0]) if group[0].esdvar else "")
    )
    links = [blamed.link.id for blamed in group]
    return Finding("step", "action", text, evidence(analysis, links), links, station, None, from_mjd, to_mjd)


def outliers(analysis: Analysis) -> Iterator[Finding]:
    groups: dict[tuple[str, ...], list[TrackError]] = defaultdict(list)
    limits = analysis.method.thresholds
    for error in analysis.track_errors:
        if error.sigmas >= limits.mark_sigmas + _BEYOND_CHANCE or error.left_out:
            groups[tuple(sorted([error.link.id, *error.rivals]))].append(error)
    for links, errors in groups.items():
        worst = max(errors, key=lambda error: abs(error.error_ns))
        mjd = rounded(worst.link.t_s[worst.index] / DAY_S, 5)
        subject = _subject(analysis, worst.link.id, worst.rivals)
        size = f"about {abs(worst.error_ns):.1f}" if worst.rivals else signed(worst.error_ns, 1)
        if len(errors) == 1:
            text = f"One track on {subject} is off by {size} ns, at {when(mjd)}."
        else:
            text = f"{len(errors)} tracks on {subject} are off, the worst by {size} ns at {when(mjd)}."
        triangles = list(dict.fromkeys(triangle for error in [worst, *errors] for triangle in error.triangles))
        left_out = sum(error.left_out for error in errors)
        kept = "marked but kept" if all(error.marked or error.left_out for error in errors) else "kept"
        fate = "left out" if left_out == len(errors) else "partly left out" if left_out else kept
        text += (
            f" It shows in {count(len(triangles), 'triangle')}, and is {fate}."
            if len(errors) == 1
            else f" They show in {count(len(triangles), 'triangle')}, and are {fate}."
        )
        yield Finding(
            "outlier",
            "warning",
            _sentence(text, bool(worst.rivals)),
            evidence(analysis, triangles),
            list(links),
            size_ns=rounded(worst.error_ns),
            from_mjd=mjd,
            to_mjd=mjd,
        )


def noise(analysis: Analysis) -> Iterator[Finding]:
    limits, noise_ns = analysis.method.thresholds, analysis.noise.noise_ns
    yield from _undetermined_noise(analysis)
    if not noise_ns:
        return
    all_ns = np.array(list(noise_ns.values()))
    # Two noisy stations in a small network have half its links, which must not pass for the usual.
    quiet_ns = all_ns[all_ns <= limits.noisy_ns]
    mostly_noisy = len(all_ns) / 5 <= len(quiet_ns) < len(all_ns) / 2
    usual_ns = median(quiet_ns if mostly_noisy else all_ns)
    if usual_ns > 2 * limits.noisy_ns:
        text = f"The whole network is noisy: its median link scatters by {usual_ns:.2f} ns."
        yield Finding("noise", "warning", text, "closures.html#noise", size_ns=rounded(usual_ns))
    least_ns = max(limits.noisy_factor * usual_ns, limits.noisy_ns)
    # A standard deviation from N tracks is itself uncertain by 1 / √(2N) of it.
    margins = {link.id: 1 + 2 / np.sqrt(2 * len(link.tracks) + 1) for link in analysis.network.links}
    noisy = {key: ns for key, ns in noise_ns.items() if ns > least_ns * margins[key]}
    usual = f"where the median of the {'quiet links' if mostly_noisy else 'network'} is {usual_ns:.2f} ns"
    unexplained = dict(noisy)
    for station in sorted(analysis.network.labs, key=lambda s: -sum(s in key.split("-") for key in noisy)):
        own = [key for key in noise_ns if station in key.split("-")]
        bad = sorted((key for key in own if key in noisy), key=lambda key: -noisy[key])
        if sum(key in unexplained for key in bad) >= max(2, len(own) / 2):
            values = [noisy[key] for key in bad]
            unexplained = {key: ns for key, ns in unexplained.items() if key not in bad}
            text = (
                f"The station {station} is noisy: {len(bad)} of its {len(own)} links scatter by "
                f"{values[-1]:.2f} to {values[0]:.2f} ns, {usual}."
            )
            yield Finding("noise", "warning", text, evidence(analysis, bad), bad, station, rounded(values[0]))
    for key, ns in unexplained.items():
        text = _sentence(f"{_subject(analysis, key)} is noisy: its tracks scatter by {ns:.2f} ns, {usual}.")
        seen_in = [t.link.id for t in analysis.triangles.values() if any(side.link.id == key for side in t.sides)]
        yield Finding("noise", "warning", text, evidence(analysis, seen_in), [key], size_ns=rounded(ns))


def _undetermined_noise(analysis: Analysis) -> Iterator[Finding]:
    """Where links cannot be told apart, only a triangle can be called noisy."""
    limits, known_ns = analysis.method.thresholds, analysis.noise.noise_ns
    unknown = [triangle for key, triangle in analysis.sufficient.items() if key not in known_ns]
    if unknown:
        which = "each link" if not known_ns else listing(link_name(triangle.link.id) for triangle in unknown)
        text = f"The network is too small to tell the noise of {which} from that of the other sides of its triangles."
        yield Finding("small network", "note", text, "closures.html#noise")
    for triangle in unknown:
        std_ns = analysis.levels[triangle].std_ns
        if std_ns > 2 * limits.noisy_ns:
            sides = [side.link.id for side in triangle.sides if side.link.id not in known_ns]
            text = f"The triangle of {link_name(triangle.link.id)} is noisy: its closures scatter by {std_ns:.2f} ns."
            yield Finding(
                "noise",
                "warning",
                _sentence(text, len(sides) > 1),
                evidence(analysis, sides),
                sides,
                None,
                rounded(std_ns),
            )


def drifts(analysis: Analysis) -> Iterator[Finding]:
    for drift in blame_drifts(analysis.levels, analysis.method.thresholds):
        size = f"{abs(drift.size_ns):.1f}" if drift.rivals else signed(drift.size_ns, 1)
        text = (
            f"{_subject(analysis, drift.link.id, drift.rivals)} drifts by {size} ns within the period. "
            f"It shows in {count(len(drift.triangles), 'triangle')}, whose mean is therefore not the latest value."
        )
        yield Finding(
            "drift",
            "warning",
            _sentence(text, bool(drift.rivals)),
            evidence(analysis, drift.triangles),
            [drift.link.id, *drift.rivals],
            size_ns=rounded(drift.size_ns),
        )
