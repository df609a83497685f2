"""From evidence to sentences. Each kind of evidence has its `Words`, whose blanks are filled in here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from string import Formatter

from reportgen.basics.names import LinkId
from reportgen.basics.periods import moment_of
from reportgen.basics.wording import count, listing, signed, when
from reportgen.calibration.legs import is_direct
from reportgen.records.evidence import Evidence
from reportgen.records.results import LinkResult, Results


@dataclass(frozen=True)
class Words:
    """`text` is the finding. `advice` goes to the coordinator's log alone.

    `reason` stands in the row of a link whose value is in doubt, which serves both directions, and so has no sign.
    """

    text: str
    reason: str = ""
    advice: str = ""

    @property
    def own_blanks(self) -> set[str]:
        """The names in braces that `Blanks` does not fill, and that the evidence has to give as facts."""
        names = {name for _, name, _, _ in Formatter().parse(self.text + self.reason + self.advice) if name}
        return {name for name in names if not hasattr(Blanks, name)}


def why_it_is_new(row: LinkResult) -> str:
    return f"no CALR is in force{_one_side(row)}"


def why_it_holds(row: LinkResult) -> str:
    assert row.check is not None
    other = "what the other direct calibrations give" if is_direct(row.in_force) and row.terms else "the new one"
    offset, limit = f"{abs(row.check.offset_ns):.2f} ns", f"{row.check.limit_ns:.2f} ns"
    return f"the CALR in force holds: it is {offset} from {other} (limit {limit})"


def _one_side(row: LinkResult) -> str:
    giving = [side.station for side in row.disagreement if side.calr_ns is not None]
    return f" (so far only {giving[0]}'s lines give a CALR, and both sides have to)" if len(giving) == 1 else ""


def day(mjd: float) -> str:
    return f"MJD {int(mjd)} ({moment_of(mjd):%Y-%m-%d})"


@dataclass(frozen=True)
class Blanks:
    """The blanks that any kind's words may have, one for each property. `row` is the link whose reason is worded.

    `touches` are the links whose value to use the evidence puts in doubt.
    """

    evidence: Evidence
    results: Results
    touches: Sequence[LinkId] = ()
    row: LinkResult | None = None

    def fill(self, words: str) -> str:
        return words.format_map(self)

    def sentence(self, words: str) -> str:
        """The same with a capital letter, unless it begins with a name."""
        text = self.fill(words)
        return text[0].upper() + text[1:] if text.startswith(("the ", "one ", "either ")) else text

    def __getitem__(self, name: str) -> str:
        return self.evidence.facts[name] if name in self.evidence.facts else str(getattr(self, name))

    @cached_property
    def _named(self) -> list[str]:
        legs = {leg.id for leg in self.results.legs}
        return [("the leg " if key in legs else "") + key.label for key in self.evidence.links]

    @property
    def subject(self) -> str:
        evidence = self.evidence
        if evidence.stations:
            return f"the station {listing(evidence.stations, last='or')}"
        return listing(self._named, last="or" if evidence.undecided else "and")

    @property
    def names(self) -> str:
        return listing(key.label for key in self.evidence.links) or "each link"

    @property
    def rivals(self) -> str:
        return " The network is too small there to tell which it is." if self.evidence.undecided else ""

    @property
    def wrong_sign(self) -> str:
        """A CALR with the wrong sign is off by twice itself."""
        in_use_ns = {row.id: row.in_force_ns for row in self.results.links}
        in_use_ns |= {leg.id: leg.calr_ns for leg in self.results.legs}
        limit_ns = self.evidence.limit_ns or 0
        for key, error_ns in self.evidence.errors.items():
            calr_ns = abs(in_use_ns.get(key) or 0)
            if calr_ns > limit_ns and abs(abs(error_ns) - 2 * calr_ns) <= limit_ns:
                return f" The sign of the CALR of {key.label} seems to be reversed."
        return ""

    @property
    def station(self) -> str:
        return self.evidence.stations[0]

    @property
    def one_side(self) -> str:
        rows = (row for row in self.results.links if {row.loc, row.rem} == set(self.evidence.stations))
        return next(map(_one_side, rows), "")

    @property
    def amount(self) -> str:
        own_ns = self.evidence.errors.get(self.row.id) if self.row else None
        return f"{abs(own_ns or self.evidence.size_ns or 0):.2f} ns"

    @property
    def size(self) -> str:
        """Signed where that means one thing: as a − b of one link, or seen from one station."""
        evidence = self.evidence
        if evidence.undecided or (len(evidence.links) > 1 and not evidence.stations):
            return self.amount
        return self.lab_size if evidence.stations else f"{signed(evidence.size_ns or 0)} ns"

    @property
    def lab_size(self) -> str:
        sign = 1 if self.evidence.links[0].ends[0] in self.evidence.stations else -1
        return f"{signed(sign * (self.evidence.size_ns or 0))} ns"

    @property
    def limit(self) -> str:
        return f"{self.evidence.limit_ns:.2f} ns"

    @property
    def limit_passed(self) -> str:
        if self.evidence.severity == "note":
            return f" That is within the limit of {self.limit}, and may be wander."
        if self.evidence.severity == "action":
            return f" The limit is {self.limit}."
        return f" The limit is {self.limit}, but no value to use is spoilt."

    @property
    def values(self) -> str:
        others = [key for key in self.touches if key not in self.evidence.links]
        if others or len(self.touches) > 1:
            return f" This puts the value of {count(len(self.touches), 'link')} in doubt."
        return ""

    @property
    def mjd(self) -> str:
        return f"{((self.evidence.from_mjd or 0) + (self.evidence.to_mjd or 0)) / 2:.1f}"

    @property
    def moment(self) -> str:
        return when(self.evidence.from_mjd or 0)

    @property
    def between(self) -> str:
        return f"between {self.moment} and {when(self.evidence.to_mjd or 0)}"

    @property
    def days(self) -> str:
        first_mjd, last_mjd = int(self.evidence.from_mjd or 0), int((self.evidence.to_mjd or 0) - 0.01)
        return f"on {day(first_mjd)}" if first_mjd >= last_mjd else f"between {day(first_mjd)} and {day(last_mjd)}"

    @property
    def since(self) -> str:
        return day(self.evidence.from_mjd or 0)

    @property
    def n_own_links(self) -> str:
        return count(len(self.evidence.links), "link")

    @property
    def closures(self) -> str:
        return count(self.row.n if self.row else 0, "closure")

    @property
    def shift(self) -> str:
        """The shift of the row's value to use, with its limit."""
        assert self.row is not None
        return f"{abs(self.row.shift_ns or 0):.2f} ns (limit {self.row.shift_limit_ns or 0:.2f} ns)"
