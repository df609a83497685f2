"""The Atom feed: an entry for each revision that has been issued."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from reportgen.archive.store import Stored
from reportgen.basics.settings.project import Settings
from reportgen.basics.wording import printable
from reportgen.compat.rules import rules_of
from reportgen.report.downloads.files import standing
from reportgen.report.summary import verdict_of


def atom(settings: Settings, records: Sequence[Stored], updated: str, root: Path) -> bytes:
    """The text of feed.xml for the project in `root`. Without `site_url`, its addresses are relative."""
    base = settings.site_url or ""
    simulated = " (simulated data)" if any(stored.results.simulated for stored in records) else ""
    feed = ElementTree.Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _fill(feed, id=_feed_id(settings, records, root), title=settings.title + simulated, updated=f"{updated}T00:00:00Z")
    _fill(ElementTree.SubElement(feed, "author"), name=settings.title)
    ElementTree.SubElement(feed, "link", href=f"{base}index.html")
    ElementTree.SubElement(feed, "link", rel="self", href=f"{base}feed.xml")
    issued = [(issue, stored) for stored in records if (issue := stored.results.issue)]
    for issue, stored in sorted(issued, key=lambda item: item[0].date)[::-1]:
        entry, results = ElementTree.SubElement(feed, "entry"), stored.results
        summary = verdict_of(results).sentence + (f" Reason: {issue.reason}" if issue.reason else "")
        _fill(entry, id=_urn(stored.sha256), title=standing(results), updated=f"{issue.date}T00:00:00Z")
        ElementTree.SubElement(entry, "summary", type="text").text = printable(summary)
        folder = f"{base}reports/{results.month}/r{issue.revision}"
        ElementTree.SubElement(entry, "link", href=f"{folder}/index.html")
        ElementTree.SubElement(entry, "link", rel="enclosure", type="text/csv", href=f"{folder}/calr.csv")
    ElementTree.indent(feed)
    return bytes(ElementTree.tostring(feed, "utf-8", xml_declaration=True)) + b"\n"


def _feed_id(settings: Settings, records: Sequence[Stored], root: Path) -> str:
    """The id by which readers know the feed. It must differ between sites, and never change.

    A fresh checkout has no earlier feed to take it from. So it is made of what stays: the site's address, or else
    the first file of the first month. Version 0.1 made it of the title alone.
    """
    if published := _published_id(root, settings.site_url):
        return published
    if settings.site_url:
        return _urn(settings.site_url)
    if not all(rules_of(stored.results.format).names_feed_by_first_file for stored in records):
        return _urn(settings.title)
    issued = [(stored.results.issue.date, index) for index, stored in enumerate(records) if stored.results.issue]
    provenance = records[min(issued)[1] if issued else 0].provenance()
    first_file = min((file.name, file.sha256) for file in provenance.inputs if file.kind == "itu")
    return _urn(f"{settings.title} {provenance.settings.get('pivot')} {first_file[1]}")


def _published_id(root: Path, site_url: str | None) -> str | None:
    """The id of the last build's feed, unless that has another address, as in a project that was copied."""
    for folder in ("site", "public"):
        with suppress(OSError, ElementTree.ParseError):
            feed = ElementTree.parse(root / folder / "feed.xml")
            addresses = {link.get("href") for link in feed.findall("{*}link[@rel='self']")}
            if addresses & {"feed.xml", f"{site_url}feed.xml"}:
                return feed.findtext("{*}id")
    return None


def _fill(parent: ElementTree.Element, **texts: str) -> None:
    for tag, text in texts.items():
        ElementTree.SubElement(parent, tag).text = printable(text)


def _urn(name: str) -> str:
    return uuid.uuid5(uuid.NAMESPACE_URL, name).urn
