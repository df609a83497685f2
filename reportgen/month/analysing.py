"""From a period's links to its triangles, their diagnosis, and the results that follow."""

from dataclasses import replace
from itertools import combinations

from reportgen.basics.numbers import known, rounded
from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.calibration.legs import chain_legs, find_legs
from reportgen.calibration.links import Network
from reportgen.calibration.results import disagreement, edits_of
from reportgen.calibration.triangles import close_all, common_epochs
from reportgen.diagnosis.analysis import Analysis
from reportgen.diagnosis.checks import gather_evidence
from reportgen.diagnosis.checks.calr_in_force import in_force_checks
from reportgen.diagnosis.checks.noise import own_noise_ns
from reportgen.formats.itu.reader import Lines
from reportgen.month.daily_levels import days_of
from reportgen.month.inputs import Inputs
from reportgen.records.results import FORMAT, Results


def analyse(inputs: Inputs, network: Network, period: Period, method: Method) -> Analysis:
    """The network with its bridges made, its legs chosen and its triangles closed."""
    bridging = inputs.bridges(network, period, method)
    legs = find_legs(network, method, bridging.legs)
    if inputs.rules.chains_legs:
        legs += chain_legs(network, method, legs)
    triangles = close_all(network, legs, method, common_epochs(network, legs, method), inputs.rules)
    return Analysis(network, method, bridging, legs, triangles, inputs.gnss_links(period, method, network))


def results_of(analysis: Analysis, lines: Lines, period: Period, month: str = "") -> Results:
    """The numbers and the evidence, which `verdict.judged` turns into statuses and findings."""
    network, checks, noise_ns = analysis.network, in_force_checks(analysis), own_noise_ns(analysis)
    by_id = {link.id: link for link in network.links}
    links = [
        replace(
            row,
            check=checks.get(row.id),
            noise_ns=known(noise_ns.get(row.id)),
            u_wander_ns=rounded(analysis.u_wander_ns(row.id, *row.terms)) if row.terms else None,
            calr_at_end_ns=known(analysis.calr_at_end_ns.get(row.id)),
            disagreement=disagreement(by_id[row.id], lines),
        )
        for row in analysis.rows
    ]
    direct, by_gnss = analysis.cross_check.checks, analysis.usable_gnss
    legs = [
        replace(
            leg,
            check=direct[leg.id].times(leg.sign) if leg.id in direct else None,
            noise_ns=known(noise_ns.get(leg.id)),
            gnss=by_gnss[leg.id].check if leg.id in by_gnss else None,
        )
        for leg in analysis.leg_rows
    ]
    return Results(
        format=FORMAT,
        month=month,
        first_mjd=period.first_mjd,
        last_mjd=period.last_mjd,
        pivot=analysis.method.pivot,
        simulated=analysis.method.simulated or lines.simulated,
        issue=None,
        labs=network.labs,
        links=links,
        legs=legs,
        findings=[],
        comparisons=[],
        unmatched=[],
        bridges=list(analysis.bridging.by_id.values()),
        changes=edits_of(network),
        ci_in_use=sorted({cal.ci for h in lines.headers for _, cal in h.calibrations if cal.ci is not None}),
        n_network_triangles=_n_triangles(analysis),
        evidence=gather_evidence(analysis),
        days=days_of(analysis),
    )


def _n_triangles(analysis: Analysis) -> int:
    pairs = {key.ends for key in analysis.steady.residuals}
    stations = sorted({end for pair in pairs for end in pair})
    return sum({(a, b), (a, c), (b, c)} <= pairs for a, b, c in combinations(stations, 3))
