"""Kinds of evidence. Each is declared once, beside the check that finds it, with its words and its traits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import known, rounded
from reportgen.diagnosis.sentences import Words
from reportgen.records.evidence import Evidence, Severity, Topic
from reportgen.records.results import LinkResult

# Every kind that has been declared, by name.
KINDS: dict[str, "Kind"] = {}


@dataclass(frozen=True)
class MoveTraits:
    """What charts and the history need to know of a kind that is a step or a drift.

    `label` names it in a few words. `by_gnss` says that only GNSS shows it. One that `is_harmless` leaves the two-way
    links as right as they were, for all that is known.
    """

    shape: Literal["step", "drift"]
    label: str
    by_gnss: bool = False
    is_harmless: bool = False


@dataclass(frozen=True)
class Kind:
    """`name` is stored with the evidence. `words` have blanks in braces: those of `sentences.Blanks`, and the `facts`.

    `if_undecided` are the words for evidence that cannot tell two causes apart, where they differ. `topic` is the part
    of the report that bears it out, and `finding` the kind of finding, where several kinds of evidence share one.
    Evidence that `is_of_a_calibration` calls for action even where no link's value rests on that calibration.
    """

    name: str
    words: Words
    if_undecided: Words | None = None
    facts: tuple[str, ...] = ()
    topic: Topic = "triangle"
    finding: str = ""
    move: MoveTraits | None = None
    is_of_a_calibration: bool = False

    def __post_init__(self) -> None:
        blanks = self.words.own_blanks | (self.if_undecided.own_blanks if self.if_undecided else set())
        if blanks != set(self.facts):
            raise TypeError(f"The words of {self.name!r} have the blanks {sorted(blanks)} for the facts {self.facts}.")
        if KINDS.setdefault(self.name, self) != self:
            raise TypeError(f"The kind {self.name!r} is declared twice.")

    def found(
        self,
        links: Sequence[LinkId] = (),
        *,
        severity: Severity = "warning",
        stations: Sequence[str] = (),
        undecided: bool = False,
        size_ns: float | None = None,
        limit_ns: float | None = None,
        from_mjd: float | None = None,
        **facts: str | int,
    ) -> Evidence:
        """Evidence of this kind, which doubts no value yet."""
        if set(facts) != set(self.facts):
            raise TypeError(f"Evidence of {self.name!r} needs the facts {self.facts}, and has {tuple(facts)}.")
        return Evidence(
            self.name,
            severity,
            links=list(links),
            stations=list(stations),
            undecided=undecided,
            size_ns=known(size_ns),
            limit_ns=known(limit_ns),
            from_mjd=known(from_mjd, 5),
            facts={name: str(fact) for name, fact in facts.items()},
        )

    def against(self, errors_ns: Mapping[LinkId, float], **details: Any) -> Evidence:
        """Evidence against links whose errors are known, as a − b, with the details that `found` takes.

        Its size is the error of the first link.
        """
        sizes_ns = list(map(rounded, errors_ns.values()))
        return replace(self.found(list(errors_ns), size_ns=sizes_ns[0], **details), errors_ns=sizes_ns)

    def among(self, found: Sequence[Evidence]) -> list[Evidence]:
        """The evidence that is of this kind."""
        return [evidence for evidence in found if evidence.kind == self.name]


def with_doubts(evidence: Evidence, rows: Sequence[LinkResult], spared: Collection[LinkId] = ()) -> Evidence:
    """The evidence with the values that it puts in doubt: those of its links, and those that rest on them as legs.

    The CALR in force of the `spared` links is not doubted.
    """
    reached = [row.id for row in rows if row.calr_ns is not None and _reaches(evidence, row)]
    in_force = [key for key in reached if key not in spared]
    return replace(evidence, severity="action", doubts_new=reached, doubts_in_force=in_force)


def _reaches(evidence: Evidence, row: LinkResult) -> bool:
    if row.id in evidence.links:
        return True
    legs = [key for key in row.terms if key in evidence.links]
    if not (legs and evidence.errors_ns):
        return bool(legs)
    # What a station of the pivot adds to both legs cancels.
    parts_ns = [row.terms[key] * evidence.errors[key] for key in legs]
    return abs(sum(parts_ns)) > max(map(abs, parts_ns)) / 2
