"""From evidence to sentences: findings, and the reasons in the links' rows. `wordings.py` has the words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reportgen.basics.names import LinkId
from reportgen.basics.periods import moment_of, month_name
from reportgen.basics.wording import count, listing, signed, when
from reportgen.calibration.comparison import reversed_signs
from reportgen.calibration.legs import is_direct
from reportgen.diagnosis.wordings import WITHOUT_VALUE, WORDINGS, Wording
from reportgen.records.evidence import Evidence
from reportgen.records.results import Finding, LinkResult, Results


@dataclass(frozen=True)
class Sentences:
    results: Results

    def finding(self, evidence: Evidence, touches: list[LinkId]) -> Finding:
        wording, blanks = _wording(evidence), _Blanks(evidence, self.results, touches)
        return Finding(
            kind=wording.finding or evidence.kind,
            severity=evidence.severity,
            text=_capitalised(wording.text.format_map(blanks)),
            topic=wording.topic,
            links=evidence.links,
            station=evidence.stations[0] if len(evidence.stations) == 1 else None,
            size_ns=evidence.size_ns,
            from_mjd=evidence.from_mjd,
            to_mjd=evidence.to_mjd,
            touches=touches,
            advice=wording.advice.format_map(blanks),
        )

    def text(self, evidence: Evidence) -> str:
        return self.finding(evidence, touches=[]).text

    def reason(self, evidence: Evidence, row: LinkResult) -> str:
        return _wording(evidence).reason.format_map(_Blanks(evidence, self.results, [], row))

    def why_no_value(self, row: LinkResult, standing: Sequence[Evidence]) -> str:
        causes = (e for e in standing if row.id in e.links and (e.kind == "silent" or _key(e) in WITHOUT_VALUE))
        return "; ".join(self.reason(evidence, row) for evidence in causes)

    def why_it_is_new(self, row: LinkResult) -> str:
        return f"no CALR is in force{_one_side(row)}"

    def why_it_holds(self, row: LinkResult) -> str:
        assert row.check is not None
        other = "what the other direct calibrations give" if is_direct(row.in_force) and row.terms else "the new one"
        offset, limit = f"{abs(row.check.offset_ns):.2f} ns", f"{row.check.limit_ns:.2f} ns"
        return f"the CALR in force holds: it is {offset} from {other} (limit {limit})"


def _one_side(row: LinkResult) -> str:
    giving = [side.station for side in row.disagreement if side.calr_ns is not None]
    return f" (so far only {giving[0]}'s lines give a CALR, and both sides have to)" if len(giving) == 1 else ""


def _key(evidence: Evidence) -> str:
    variants = (f"{evidence.kind}, {evidence.detail}", f"{evidence.kind}, undecided" if evidence.undecided else "")
    return next((variant for variant in variants if variant in WORDINGS), evidence.kind)


def _wording(evidence: Evidence) -> Wording:
    return WORDINGS[_key(evidence)]


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:] if text.startswith(("the ", "one ", "either ")) else text


@dataclass(frozen=True)
class _Blanks:
    """What goes into a wording's braces: a property of this class, or else a field of the evidence."""

    evidence: Evidence
    results: Results
    touches: Sequence[LinkId]
    row: LinkResult | None = None

    def __getitem__(self, name: str) -> Any:
        nouns = {"n_tracks": "track", "n_links": "link", "n_hours": "hour"}
        if name in nouns:
            return count(self.evidence.n, nouns[name])
        return getattr(self if hasattr(type(self), name) else self.evidence, name)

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
    def lab(self) -> str:
        return self.results.labs[self.station]

    @property
    def candidate(self) -> str:
        return "–".join(self.evidence.stations)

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
        ends = (int(self.evidence.from_mjd or 0), int((self.evidence.to_mjd or 0) - 0.01))
        first, last = (f"MJD {mjd} ({moment_of(mjd):%Y-%m-%d})" for mjd in ends)
        return f"on {first}" if ends[0] >= ends[1] else f"between {first} and {last}"

    @property
    def month(self) -> str:
        return month_name(self.evidence.detail)

    @property
    def n_legs(self) -> str:
        return count(len(self.evidence.links), "leg")

    @property
    def n_own_links(self) -> str:
        return count(len(self.evidence.links), "link")

    @property
    def n_bad_tracks(self) -> str:
        return "one bad track," if self.evidence.n == 1 else f"{self.evidence.n} bad tracks, the worst"

    @property
    def n_closures(self) -> str:
        return f"it has only {count(self.row.n, 'closure')}" if self.row else "there are too few closures"

    @property
    def n_times(self) -> str:
        return f", {self.evidence.n} times over. The first" if self.evidence.n > 1 else ""

    @property
    def references(self) -> str:
        apart = [row for row in self.results.comparisons if row.agrees is False]
        sizes = listing(f"{row.reference.loc}–{row.reference.rem} by {signed(row.difference_ns)} ns" for row in apart)
        text = f"A reference differs from the new CALR by more than the tolerance: {sizes}.{reversed_signs(apart)}"
        by_chance = " The tolerance is one standard deviation, which up to a third of sound values exceed."
        return text + (by_chance if self.evidence.severity == "note" else "")

    @property
    def shapes(self) -> str:
        return listing(
            f"{row.id.label} (skewness {signed(row.closure.skewness or 0)}, "
            f"excess kurtosis {signed(row.closure.excess_kurtosis or 0)})"
            for row in self.results.links
            if row.closure and row.id in self.evidence.links
        )
