"""Findings about the legs: doubts, recalibrations, what the settings do to them, and changes of satellite."""

from collections.abc import Iterator

import numpy as np

from reportgen.basics.names import parse_pair
from reportgen.basics.wording import count, link_name, listing, signed, when
from reportgen.calibration.legs import settings_for, touches_pivot
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.faults import evidence
from reportgen.records.results import Finding
from reportgen.records.rounding import rounded


def legs(analysis: Analysis) -> Iterator[Finding]:
    if not analysis.legs:
        text = f"No link to the pivot {analysis.method.pivot} has a direct calibration, so no link can be calibrated."
        yield Finding("no leg", "action", text, "data.html#coverage")
    used = {leg for triangle in analysis.triangles.values() for leg, _ in triangle.terms}
    for leg in analysis.legs:
        name, key = link_name(leg.link.id), leg.link.id
        for doubt in analysis.leg_doubts[leg] if leg in used or leg.origin == "bridge" else []:
            text = f"The leg {name} {doubt.fault}, so every value that rests on it is in doubt. {doubt.remedy}"
            yield Finding("leg", "action", text, doubt.evidence, [key])
        if leg in used and np.ptp(leg.link.calr_ns):
            first_ns, last_ns = leg.link.calr_ns[[0, -1]]
            text = (
                f"The CALR of the leg {name} changed within the period, from {signed(first_ns, 3)} to "
                f"{signed(last_ns, 3)} ns. The values that rest on it are means over both."
            )
            yield Finding("leg changed", "warning", text, "data.html#changes", [key])


def late_changes(analysis: Analysis) -> Iterator[Finding]:
    affected: dict[str, list[str]] = {}
    for key, changes in analysis.late_changes.items():
        for change in changes:
            affected.setdefault(change, []).append(key)
    for change, keys in affected.items():
        text = (
            f"The last tracks have {change}, which the closures do not bear out. "
            f"The new CALR of {listing(map(link_name, keys))} may fit only the tracks before it."
        )
        yield Finding("late change", "action", text, evidence(analysis, keys), keys)


def settings(analysis: Analysis) -> Iterator[Finding]:
    method, network = analysis.method, analysis.network
    own = {leg.link.id: leg for leg in analysis.legs}
    for entry in method.legs:
        links = [link for link in network.find(parse_pair(entry.link), method.aliases) if entry.li in (None, link.li)]
        named = [link.id for link in links if entry in settings_for(link, method)]
        name = entry.link + ("" if entry.li is None else f" on LI {entry.li}")
        if not links or (named and own.keys().isdisjoint(named)):
            fault = f"is no directly calibrated link to {method.pivot}" if links else "has no tracks in this period"
            yield Finding(
                "unused setting", "warning", f"The settings name the leg {name}, which {fault}.", "data.html#settings"
            )
    for link in network.links:
        if link.id in own and own[link.id].origin == "settings":
            given_ns, filed_ns = own[link.id].link.calr_ns[-1], link.calr_ns[-1]
            if abs(given_ns - filed_ns) > method.thresholds.outlier_ns:
                is_reversed = abs(given_ns + filed_ns) < abs(filed_ns) / 4
                text = (
                    f"The settings give the leg {link_name(link.id)} a CALR of {signed(given_ns, 3)} ns, where the "
                    f"files have {signed(filed_ns, 3)} ns."
                )
                if is_reversed:
                    text += " The sign is reversed: check which is right."
                size_ns = rounded(given_ns - filed_ns)
                yield Finding(
                    "override", "action" if is_reversed else "warning", text, "calr.html#legs", [link.id], None, size_ns
                )


def satellite(analysis: Analysis) -> Iterator[Finding]:
    bridging, network = analysis.bridging, analysis.network
    for key, why in bridging.failures:
        yield Finding("bridge", "action", f"{link_name(key)} could not be bridged. {why}", "data.html#inputs", [key])
    for changes, fault in (
        (bridging.idle, "no link changes its LI there. Check the date, or set renumber if the files kept the LI."),
        (bridging.blind, "the files of the days before it are missing, so that no leg can be bridged."),
    ):
        for change in changes:
            text = f"The settings give a change of satellite at {when(change.mjd)}, but {fault}"
            yield Finding("bridge", "warning", text, "data.html#settings")
    if moved := [change for change in analysis.changes if change.field == "LI"]:
        text = (
            f"{count(len(moved), 'link')} moved to another satellite channel from {when(moved[0].mjd)} on. "
            "The links before and after are calibrated apart."
        )
        lost = not any(window.holds(moved[0].mjd) for window in bridging.windows) and any(
            touches_pivot(link, network, analysis.method.pivot)
            and link.id not in analysis.leg_ids
            and old.id in analysis.leg_ids
            for link in network.links
            if (old := network.predecessor(link))
        )
        if lost:
            text += (
                " Legs have lost their CALR: to bridge them, add the date under [[satellite_changes]] in the settings."
            )
        yield Finding("satellite", "action" if lost else "note", text, "data.html#changes", from_mjd=moved[0].mjd)
    if bridged := list(analysis.bridged_legs):
        text = (
            f"The CALR of {listing(map(link_name, bridged))} is bridged by GNSS across a change of satellite, "
            "and not yet in the files."
        )
        yield Finding("bridge", "note", text, "comparison.html#bridges")
