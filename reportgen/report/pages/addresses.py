"""Where the site shows a link, a leg or the evidence of a finding."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from reportgen.basics.names import LinkId
from reportgen.compat.old_records import for_readers
from reportgen.history.timelines import Point
from reportgen.records.evidence import Topic
from reportgen.records.results import Finding, LinkResult, Results

_IN_THE_MONTH: dict[Topic, str] = {
    "triangle": "closures.html#{link}",
    "noise": "closures.html#noise",
    "leg": "legs.html#{link}",
    "legs": "legs.html",
    "leg table": "calr.html#legs",
    "references": "comparison.html",
    "unmatched": "comparison.html#unmatched",
    "bridges": "comparison.html#bridges",
    "coverage": "data.html#coverage",
    "problems": "data.html#problems",
    "changes": "data.html#changes",
    "inputs": "data.html#inputs",
    "settings": "data.html#settings",
}


def evidence_address(finding: Finding, root: str, folder: str) -> str:
    """The address of a located finding's evidence. `root` is the way to the site's top, and `folder` to its month."""
    if finding.topic == "history":
        return f"{root}history/{finding.links[0].pair}.html"
    if finding.topic == "events":
        return f"{root}history/index.html#events"
    return folder + _IN_THE_MONTH[finding.topic].format(link=finding.shown_on)


def as_shown(results: Results) -> Results:
    """The results as pages show them: in words for readers, and with a place for each finding's evidence."""
    results = for_readers(results)
    return replace(results, findings=[located(finding, results) for finding in results.findings])


def located(finding: Finding, results: Results) -> Finding:
    """The finding with the triangle or leg that shows it best. Without either, the month's coverage says why."""
    if finding.shown_on or finding.topic not in ("triangle", "leg"):
        return finding
    leg_ids = {leg.id for leg in results.legs}
    leg = next((key for key in finding.links if key in leg_ids), None)
    triangle = _best_triangle(finding, results.triangles)
    if leg and (finding.topic == "leg" or not triangle):
        return replace(finding, topic="leg", shown_on=leg)
    if triangle:
        return replace(finding, topic="triangle", shown_on=triangle)
    return replace(finding, topic="coverage")


def _best_triangle(finding: Finding, triangles: list[LinkResult]) -> str | None:
    """That of a link which the finding blames. A leg's fault shows best in the quietest triangle that rests on it."""
    ids = {link.id for link in triangles}
    if own := [key for key in finding.links if key in ids]:
        return own[0]
    resting = [link for link in triangles if not link.terms.keys().isdisjoint(finding.links)]
    resting.sort(key=lambda link: (not _may_show(finding, link), link.id not in finding.touches, link.std_ns))
    return resting[0].id if resting else None


def _may_show(finding: Finding, link: LinkResult) -> bool:
    """Whether the triangle has the outliers, or has closures at the finding's time."""
    if finding.kind in ("outlier", "left out"):
        return bool(link.closure and link.closure.n_marked + link.closure.n_left_out)
    return finding.from_mjd is None or (link.first_mjd or 0) < finding.from_mjd < (link.last_mjd or 0)


@dataclass(frozen=True)
class Addresses:
    """Addresses from the site's top. A month's pages keep the ids that it was issued with: `issued_ids` has them, by
    month and today's id, where a station has been renamed since."""

    issued_ids: Mapping[tuple[str, LinkId], LinkId]

    def on(self, page: str, month: str, link_id: LinkId) -> str:
        return f"reports/{month}/{page}.html#{self._issued_id(month, link_id)}"

    def of(self, point: Point) -> str:
        return self.on("legs" if point.leg else "closures", point.month, point.id)

    def of_finding(self, finding: Finding, results: Results) -> str:
        if not finding.shown_on:
            finding = located(finding, results)
            finding = replace(finding, shown_on=self._issued_id(results.month, LinkId(finding.shown_on)))
        return evidence_address(finding, root="", folder=f"reports/{results.month}/")

    def _issued_id(self, month: str, link_id: LinkId) -> str:
        return self.issued_ids.get((month, link_id), link_id)
