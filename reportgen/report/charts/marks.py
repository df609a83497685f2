"""What a month's findings claim of a triangle's sides, as marks for its series."""

from collections.abc import Iterator
from dataclasses import dataclass

from reportgen.basics.wording import link_name, signed
from reportgen.records.results import Finding, LinkResult, Results

_LABELS = {
    "step": "Step",
    "esdvar": "Jump with ESDVAR",
    "leg changed": "Change of CALR",
    "drift": "Drift",
    "gnss step": "Step against GNSS",
    "gnss drift": "Drift against GNSS",
    "outlier": "Bad track",
}
# The other kinds are common to a station's links, or lie outside the two-way data: no residual need follow them.
_SHAPED = ("step", "drift")


@dataclass(frozen=True)
class Mark:
    """`form` is "step", "drift" or "outlier". `size_ns` is given where the series of `side` should show that change."""

    form: str
    label: str
    side: str
    from_mjd: float
    to_mjd: float
    size_ns: float | None


def concerns(finding: Finding, link: LinkResult, sides: dict[str, int]) -> bool:
    """Whether the finding belongs beside this link's triangle."""
    if finding.evidence == f"closures.html#{link.id}" or link.id in finding.touches:
        return True
    if finding.kind in _LABELS:
        return not sides.keys().isdisjoint(finding.links)
    return finding.severity != "note" and link.id in finding.links


def blamed(link: LinkResult, sides: dict[str, int], results: Results) -> list[str]:
    """The sides that the findings beside this triangle lay a fault on."""
    findings = [finding for finding in results.findings if concerns(finding, link, sides)]
    return [side for side in sides if any(side in finding.links for finding in findings)]


def marks_of(link: LinkResult, sides: dict[str, int], results: Results) -> list[Mark]:
    """The findings' marks, and the closure's own steps where no finding accounts for them."""
    marks = [mark for finding in results.findings for mark in _of_finding(finding, sides, results)]
    told = [mark for mark in marks if mark.form == "step"]
    for step in link.closure.steps if link.closure else []:
        if not any(mark.from_mjd <= step.to_mjd and step.from_mjd <= mark.to_mjd for mark in told):
            label = f"Closure steps {signed(step.size_ns)} ns"
            marks.append(Mark("step", label, "", step.from_mjd, step.to_mjd, None))
    return marks


def _of_finding(finding: Finding, sides: dict[str, int], results: Results) -> Iterator[Mark]:
    if finding.kind not in _LABELS:
        return
    form = "outlier" if finding.kind == "outlier" else "drift" if finding.kind.endswith("drift") else "step"
    from_mjd, to_mjd = finding.from_mjd, finding.to_mjd
    if from_mjd is None or to_mjd is None:
        if form != "drift":
            return
        from_mjd, to_mjd = results.first_mjd, results.last_mjd + 1
    # A doubt that lasts from an earlier month has nothing to show in this one.
    if to_mjd < results.first_mjd:
        return
    for side in (key for key in finding.links if key in sides):
        # The size is that of the first link. Another that fits equally might have the opposite sign.
        size_ns = finding.size_ns if side == finding.links[0] else None
        label = f"{_LABELS[finding.kind]} on {link_name(side)}"
        label += "" if size_ns is None else f", {signed(size_ns)} ns"
        yield Mark(form, label, side, from_mjd, to_mjd, size_ns if finding.kind in _SHAPED else None)
