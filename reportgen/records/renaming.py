"""An issued month's results under the names that its stations have today, to join it to the months that follow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from reportgen.basics.names import LinkId, lab_of
from reportgen.basics.numbers import times
from reportgen.records.evidence import Evidence
from reportgen.records.results import (
    Bridge,
    Comparison,
    Days,
    Edit,
    Finding,
    LegResult,
    LinkResult,
    Reading,
    Reference,
    Results,
)


def under_new_names(results: Results, renamed: Mapping[str, str], aliases: Mapping[str, str]) -> Results:
    """The results under today's names, which `renamed` gives by the old ones.

    Where a link's stations change places in the alphabet, its id is turned round and its values change sign.
    Sentences and a finding's `shown_on` stay as they were issued, since the month's own pages keep the old names.
    """
    names = _Names(names_to_change(results, renamed))
    if not names.renamed:
        return results
    labs = {
        names.station(station): lab_of(names.station(station), aliases) if station in names.renamed else lab
        for station, lab in results.labs.items()
    }
    return replace(
        results,
        labs=dict(sorted(labs.items())),
        links=sorted(map(names.link, results.links), key=lambda link: (link.loc, link.rem)),
        legs=list(map(names.leg, results.legs)),
        findings=list(map(names.finding, results.findings)),
        comparisons=list(map(names.comparison, results.comparisons)),
        bridges=list(map(names.bridge, results.bridges)),
        changes=list(map(names.edit, results.changes)),
        evidence=list(map(names.evidence, results.evidence)),
        days={names.link_id(key): _turned(days) if names.turns(key) else days for key, days in results.days.items()},
    )


def names_to_change(results: Results, renamed: Mapping[str, str]) -> dict[str, str]:
    """The entries of `renamed` that apply to this month. One that was issued with links under both names keeps both."""
    return {old: new for old, new in renamed.items() if old in results.labs and not _clashes(results, old, renamed)}


def _clashes(results: Results, old: str, renamed: Mapping[str, str]) -> bool:
    """Whether two of the month's links would become one, or a link's two stations."""
    links = {(link.loc, link.rem) for link in results.links} | {(leg.loc, leg.rem) for leg in results.legs}
    alike = {station for station in results.labs if renamed.get(station, station) == renamed[old]} - {old}
    partners = {a if b == old else b for a, b in links if old in (a, b)}
    others = {a if b in alike else b for a, b in links if alike & {a, b}}
    return bool(partners & (others | alike))


def renamed_reference(reference: Reference, renamed: Mapping[str, str]) -> Reference:
    """The reference under today's names. It keeps its direction, and so its sign."""
    return replace(
        reference, loc=renamed.get(reference.loc, reference.loc), rem=renamed.get(reference.rem, reference.rem)
    )


@dataclass(frozen=True)
class _Names:
    """Each part of the results under today's names."""

    renamed: Mapping[str, str]

    def station(self, name: str) -> str:
        return self.renamed.get(name, name)

    def turns(self, link_id: LinkId) -> bool:
        a, b = link_id.ends
        return self.station(a) > self.station(b)

    def link_id(self, link_id: LinkId) -> LinkId:
        return link_id.renamed(self.renamed)

    def link_ids(self, link_ids: list[LinkId]) -> list[LinkId]:
        return list(map(self.link_id, link_ids))

    def link(self, link: LinkResult) -> LinkResult:
        named = replace(
            link,
            id=self.link_id(link.id),
            loc=self.station(link.loc),
            rem=self.station(link.rem),
            leg_loc=self.link_id(link.leg_loc) if link.leg_loc else None,
            leg_rem=self.link_id(link.leg_rem) if link.leg_rem else None,
            disagreement=[replace(side, station=self.station(side.station)) for side in link.disagreement],
            chain=self.link_ids(link.chain),
            terms={self.link_id(key): -sign if self.turns(key) else sign for key, sign in link.terms.items()},
        )
        return _from_the_other_side(named) if self.turns(link.id) else named

    def leg(self, leg: LegResult) -> LegResult:
        """The leg under today's names. It stays given from its laboratory's side, whatever the alphabet says."""
        return replace(
            leg,
            id=self.link_id(leg.id),
            loc=self.station(leg.loc),
            rem=self.station(leg.rem),
            chain=self.link_ids(leg.chain),
        )

    def finding(self, finding: Finding) -> Finding:
        turned = bool(finding.links) and self.turns(finding.links[0])
        return replace(
            finding,
            links=self.link_ids(finding.links),
            touches=self.link_ids(finding.touches),
            station=finding.station and self.station(finding.station),
            size_ns=times(-1, finding.size_ns) if turned else finding.size_ns,
        )

    def evidence(self, evidence: Evidence) -> Evidence:
        errors_ns = [times(-1, ns) if self.turns(key) else ns for key, ns in evidence.errors.items()]
        return replace(
            evidence,
            links=self.link_ids(evidence.links),
            errors_ns=errors_ns,
            size_ns=errors_ns[0] if errors_ns else evidence.size_ns,
            stations=list(map(self.station, evidence.stations)),
            doubts_new=self.link_ids(evidence.doubts_new),
            doubts_in_force=self.link_ids(evidence.doubts_in_force),
        )

    def comparison(self, row: Comparison) -> Comparison:
        return replace(row, reference=renamed_reference(row.reference, self.renamed), link=self.link_id(row.link_id))

    def bridge(self, bridge: Bridge) -> Bridge:
        loc, rem = self.station(bridge.loc), self.station(bridge.rem)
        if loc < rem:
            return replace(bridge, loc=loc, rem=rem)
        return replace(
            bridge, loc=rem, rem=loc, old_calr_ns=times(-1, bridge.old_calr_ns), calr_ns=times(-1, bridge.calr_ns)
        )

    def edit(self, edit: Edit) -> Edit:
        named = replace(edit, link=self.link_id(edit.link), station=edit.station and self.station(edit.station))
        if edit.field == "CALR" and edit.station is None and self.turns(edit.link):
            return replace(named, old=times(-1, edit.old), new=times(-1, edit.new))
        return named


def _from_the_other_side(link: LinkResult) -> LinkResult:
    closure = link.closure and replace(
        link.closure,
        min_ns=times(-1, link.closure.max_ns),
        max_ns=times(-1, link.closure.min_ns),
        mean_ns=times(-1, link.closure.mean_ns),
        median_ns=times(-1, link.closure.median_ns),
        operated_mean_ns=times(-1, link.closure.operated_mean_ns),
        skewness=times(-1, link.closure.skewness),
        steps=[replace(step, size_ns=times(-1, step.size_ns)) for step in link.closure.steps],
    )
    return replace(
        link,
        loc=link.rem,
        rem=link.loc,
        calr_ns=times(-1, link.calr_ns),
        calr_reset_ns=times(-1, link.calr_reset_ns),
        calr_at_end_ns=times(-1, link.calr_at_end_ns),
        in_force_ns=times(-1, link.in_force_ns),
        shift_ns=times(-1, link.shift_ns),
        esdvar_loc_ns=link.esdvar_rem_ns,
        esdvar_rem_ns=link.esdvar_loc_ns,
        leg_loc=link.leg_rem,
        leg_rem=link.leg_loc,
        closure=closure,
        disagreement=link.disagreement[::-1],
        terms={key: -sign for key, sign in link.terms.items()},
        check=link.check and replace(link.check, offset_ns=times(-1, link.check.offset_ns)),
    )


def _turned(days: Days) -> Days:
    def readings(ends: list[Reading]) -> list[Reading]:
        return [replace(end, ns=times(-1, end.ns), ns_per_day=times(-1, end.ns_per_day)) for end in ends]

    stated = [
        replace(
            entry,
            esdvar_a_ns=entry.esdvar_b_ns,
            esdvar_b_ns=entry.esdvar_a_ns,
            esdvar_term_ns=times(-1, entry.esdvar_term_ns),
            calr_ns=times(-1, entry.calr_ns),
        )
        for entry in days.stated
    ]
    return replace(
        days,
        network_ps=[ps and -ps for ps in days.network_ps],
        stated=stated,
        gnss_ps=[ps and -ps for ps in days.gnss_ps],
        tw_readings=readings(days.tw_readings),
        gnss_readings=readings(days.gnss_readings),
    )
