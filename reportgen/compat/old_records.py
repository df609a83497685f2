"""Records of earlier releases, brought up to date as they are loaded. The sealed files stay as they are."""

import re
from collections.abc import Iterator
from dataclasses import replace

from reportgen.compat.fetched_names import without_queries
from reportgen.records.evidence import Evidence, Topic
from reportgen.records.results import Finding, LegResult, LinkResult, Results

# Formats 1 and 2 sealed a page's address with each finding, where today's have a topic.
# Users' text cannot match, since JSON escapes its quotation marks.
_ADDRESS = re.compile(rb'"evidence":\s*"([^"]*)"')
_TOPICS: dict[str, Topic] = {
    "closures.html#noise": "noise",
    "legs.html": "legs",
    "calr.html#legs": "leg table",
    "comparison.html": "references",
    "comparison.html#unmatched": "unmatched",
    "comparison.html#bridges": "bridges",
    "data.html#coverage": "coverage",
    "data.html#problems": "problems",
    "data.html#changes": "changes",
    "data.html#inputs": "inputs",
    "data.html#settings": "settings",
    "../../history/index.html#events": "events",
}


# Format 1 sealed advice on the settings inside its sentences. Readers have no settings, so pages leave it out.
_ADVICE = (
    " (the setting is u_ns under [[legs]])",
    ", or give u_ns under [[legs]] in the settings",
    ", or give the leg's CALR under [[legs]] in the settings",
    ", or use fewer days under [[satellite_changes]] in the settings",
    ", or remove the change from the settings if every leg's CALR is right",
    ": to bridge them, add the date under [[satellite_changes]] in the settings",
    " Bridge it under [[satellite_changes]] in the settings, or confirm its CALR under [[legs]].",
    " Use `reportgen align`, or give it under [[legs]] in the settings.",
    " Check the date, or set renumber if the files kept the LI.",
)


_DATED_KINDS = ("step", "esdvar", "leg changed", "drift", "gnss step", "gnss drift")


# Half of the usual limit for a shift against GNSS.
_QUIET_NS = 1.25


def up_to_date_json(content: bytes) -> bytes:
    """The text of a record's file, with a topic for each finding's address and no query in a fetched file's name."""
    if b"data/fetched/" in content:
        content = without_queries(content.decode(errors="replace")).encode()
    return _ADDRESS.sub(lambda sealed: _topic_fields(sealed[1].decode(errors="replace")).encode(), content)


def up_to_date(results: Results) -> Results:
    """The results, with what their format lacks.

    Format 2 lacks whether GNSS was quiet. Format 1 lacks findings without advice, their evidence, and links' terms.
    """
    if results.format > 2:
        return results
    if results.format == 2:
        return replace(results, legs=list(map(_with_quietness, results.legs)))
    findings = [replace(finding, text=without_advice(finding.text)) for finding in results.findings]
    signs = {leg.id: leg.sign for leg in results.legs}
    links = [
        replace(link, terms={key: side * signs[key] for key, side in ((link.leg_loc, 1), (link.leg_rem, -1)) if key})
        for link in results.links
    ]
    return replace(results, links=links, findings=findings, evidence=list(_evidence_of(findings)))


def _with_quietness(leg: LegResult) -> LegResult:
    """Format 2 has no scatter of the daily means, so the uncertainty of the month's mean has to serve."""
    return replace(leg, gnss=leg.gnss and replace(leg.gnss, is_quiet=leg.gnss.u_ns <= _QUIET_NS))


def _evidence_of(findings: list[Finding]) -> Iterator[Evidence]:
    """The evidence behind format 1's findings. Their size is that of the first link, and any other is its rival."""
    for finding in findings:
        if finding.kind in _DATED_KINDS and finding.size_ns is not None:
            yield Evidence(
                finding.kind,
                links=finding.links,
                errors_ns=[finding.size_ns],
                undecided=len(finding.links) > 1,
                size_ns=finding.size_ns,
                from_mjd=finding.from_mjd,
                to_mjd=finding.to_mjd,
            )


def without_advice(text: str) -> str:
    for advice in _ADVICE:
        text = text.replace(advice, "")
    return text


def for_readers(results: Results) -> Results:
    """The month as its pages give it. Its downloads keep each row's reason in the words that were sealed."""
    if results.format > 1:
        return results
    return replace(results, links=[replace(link, reason=without_advice(link.reason)) for link in results.links])


def _topic_fields(address: str) -> str:
    page, _, link_id = address.partition("#")
    if address in _TOPICS:
        return f'"topic":"{_TOPICS[address]}"'
    if link_id:
        return f'"topic":"{"leg" if page == "legs.html" else "triangle"}","shown_on":"{link_id}"'
    return '"topic":"history"'


def esdvar_may_be_halved(link: LinkResult, results: Results) -> bool:
    """Format 1 holds half of ESDVAR where both stations wrote S = 6, and all of it where only one did."""
    return results.format == 1 and link.s == 6
