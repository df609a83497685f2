"""What the checks found, as data. Statuses and findings are both made from this, and from nothing else."""

from dataclasses import dataclass, field
from typing import Literal

from reportgen.basics.names import LinkId

Severity = Literal["action", "warning", "note"]
# The part of a report that bears a finding out. "history" is that of its first link, and "events" of the network.
Topic = Literal[
    "triangle",
    "noise",
    "leg",
    "legs",
    "leg table",
    "references",
    "unmatched",
    "bridges",
    "coverage",
    "problems",
    "changes",
    "inputs",
    "settings",
    "history",
    "events",
]


@dataclass(frozen=True)
class Evidence:
    """One thing that a check found. Its `kind` is declared beside that check, with its words.

    `links` and `stations` are at fault: all of them, or if `undecided` one of them. `errors_ns` gives, where it is
    known, the error of each of those links as a − b. `size_ns` is the size that was tested, and `limit_ns` the limit
    that it was tested against. `facts` fill the blanks that its kind's words have of their own.

    `doubts_new` are the links whose new CALR may be wrong, and `doubts_in_force` those whose CALR in force may be.
    Evidence `is_withdrawn` if the history explains it, and then sets no status and makes no finding.
    """

    kind: str
    severity: Severity = "warning"
    links: list[LinkId] = field(default_factory=list)
    errors_ns: list[float] = field(default_factory=list)
    stations: list[str] = field(default_factory=list)
    undecided: bool = False
    size_ns: float | None = None
    u_ns: float | None = None
    limit_ns: float | None = None
    from_mjd: float | None = None
    to_mjd: float | None = None
    facts: dict[str, str] = field(default_factory=dict)
    doubts_new: list[LinkId] = field(default_factory=list)
    doubts_in_force: list[LinkId] = field(default_factory=list)
    is_withdrawn: bool = False

    @property
    def errors(self) -> dict[LinkId, float]:
        return dict(zip(self.links, self.errors_ns, strict=False))
