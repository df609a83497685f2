"""A month in one sentence."""

from collections import Counter
from dataclasses import dataclass
from statistics import median

from reportgen.basics.wording import count, listing
from reportgen.records.results import Results


@dataclass(frozen=True)
class Verdict:
    sentence: str
    counts: dict[str, int]
    median_std_ns: float | None


def verdict_of(results: Results) -> Verdict:
    found: Counter[str] = Counter(link.status for link in results.links if not link.superseded)
    counts = {status: found[status] for status in ("review", "new", "confirmed", "insufficient")}
    phrases = {
        "review": ("needs review", "need review"),
        "new": ("has a new CALR to implement", "have a new CALR to implement"),
        "confirmed": ("is confirmed", "are confirmed"),
        "insufficient": ("has no value", "have no value"),
    }
    parts = [f"{n} {phrases[status][n > 1]}" for status, n in counts.items() if n]
    total = found.total()
    if not parts:
        sentence = "There is no link to calibrate."
    elif len(parts) == 1:
        sentence = f"All {total} links {parts[0].split(' ', 1)[1]}." if total > 1 else f"The one link {parts[0][2:]}."
    else:
        sentence = f"Of {count(total, 'link')}, {listing(parts)}."
    if left := len(results.links) - total:
        sentence += f" The tables also have {count(left, 'link')} on a channel that is no longer used."
    stds_ns = [link.std_ns for link in results.triangles if link.std_ns is not None]
    return Verdict(sentence, counts, median(stds_ns) if stds_ns else None)
