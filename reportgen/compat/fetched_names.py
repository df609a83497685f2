"""reportgen 0.1 made an address's query, such as ?token=abc, a part of the file's name: twch60.001/token_abc.

Its sealed records cannot be changed, and do not have the address. So such a part is told by its looks alone, and
hidden when a record is read. A file is known by its hash, so that nothing is lost if a harmless part is hidden.
"""

import re

_FETCHED = re.compile(r"data/fetched/[\w./-]*\w")
_DAILY_FILE = re.compile(r"(?i)[a-z][a-z0-9_]*\d\d\.\d{3}(\.\w+)?")
_FILE = re.compile(r"(?i).+\.(txt|dat|itu|gz|bz2|xz|php|cgi|aspx?|ashx|jsp|pl|py)")
_SECRET_WORD = re.compile(r"(?i)(token|key|secret|pass|passwd|password|pwd|sig|signature|auth|code|credential)_")
HIDDEN = "query"


def without_queries(text: str) -> str:
    """The text, with the query taken out of each fetched file's name in it."""
    return _FETCHED.sub(lambda name: _without_query(name[0]), text)


def _without_query(name: str) -> str:
    data, fetched, host, *parts = name.split("/")
    kept = [data, fetched, host]
    for part in parts:
        if _DAILY_FILE.fullmatch(part) and "_" not in part:
            kept.append(part)
        elif _DAILY_FILE.fullmatch(kept[-1]) and kept[-1] != host:
            continue  # What is left is the name that the file has today.
        elif (_FILE.fullmatch(kept[-1]) and kept[-1] != host) or _looks_like_a_query(part):
            kept.append(HIDDEN)
        else:
            kept.append(part)
    return "/".join(kept)


def _looks_like_a_query(part: str) -> bool:
    has_several_values = part.count("_") >= 3 and not _FILE.fullmatch(part)
    return has_several_values or _SECRET_WORD.search(part) is not None
