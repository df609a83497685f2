"""Formats 1 and 2 sealed a page's address with each finding, where today's have a topic."""

import re

from reportgen.records.evidence import Topic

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


def with_topics(results_json: bytes) -> bytes:
    """The text of a results.json, with a topic in place of each finding's address."""
    return _ADDRESS.sub(lambda sealed: _fields(sealed[1].decode(errors="replace")).encode(), results_json)


def _fields(address: str) -> str:
    page, _, link_id = address.partition("#")
    if address in _TOPICS:
        return f'"topic":"{_TOPICS[address]}"'
    if link_id:
        return f'"topic":"{"leg" if page == "legs.html" else "triangle"}","shown_on":"{link_id}"'
    return '"topic":"history"'
