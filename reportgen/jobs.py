"""The work that needs no project folder: calibrate, compare, bridge, align and check."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from reportgen import settings
from reportgen.archive.inputs import Inputs
from reportgen.calibration import bridging, comparison
from reportgen.calibration.legs import overridden, why_no_legs
from reportgen.calibration.links import Link, Network
from reportgen.diagnostics import findings
from reportgen.diagnostics.doubts import unsteadiness
from reportgen.errors import InputError, UsageError
from reportgen.formats import gnss, problems, references
from reportgen.formats.catalog import Catalog
from reportgen.formats.gnss import GnssSeries
from reportgen.formats.output import calr_rows
from reportgen.formats.tables import File
from reportgen.names import direction, parse_pair
from reportgen.periods import ALL_TIME, DAY_S, Period, months_of, parse_month, period_of
from reportgen.records import Problem
from reportgen.settings import Thresholds
from reportgen.wording import count, listing

log = logging.getLogger(__name__)

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Options:
    """A settings file, and the flags that override it."""

    path: Path | None
    pivot: str | None = None
    epochs: str | None = None

    @cached_property
    def method(self) -> settings.Method:
        return settings.load(self.path, pivot=self.pivot, epochs=self.epochs).method


def _inputs(paths: Sequence[Path], options: Options) -> Inputs:
    catalog = Catalog.of_paths(paths)
    if not catalog.entries:
        where = listing(map(str, paths)) or "an empty list of paths"
        raise InputError(f"No ITU-R TF.1153 file was found in {where}. Give the daily files, or a folder of them.")
    return Inputs(catalog, options.path and options.path.parent)


def _network(inputs: Inputs, period: Period, method: settings.Method) -> tuple[Network, bool]:
    """The links, and whether they are simulated. What is wrong in the files is logged."""
    lines, network = inputs.network(period, method)
    undated = [] if period == ALL_TIME else inputs.catalog.undated_problems()
    for kind, group in problems.by_kind(network.problems + undated).items():
        if kind == "unpaired":
            log.info(f"{problems.KINDS[kind].title}: {problems.extent(group)}.")
        else:
            log.warning(problems.summary(kind, group, 10))
    if not len(network.tracks.table):
        raise InputError(
            "There is no usable track. A track needs a line from each of its two stations, with the same MJD and "
            "STTIME, so give both laboratories' files. `reportgen check` shows what is wrong in them."
        )
    simulated = method.simulated or any(header.simulated for header in lines.headers)
    if simulated:
        log.info("This data is simulated.")
    return network, simulated


def calibrate(paths: Sequence[Path], month: str | None, options: Options) -> Rows:
    method = options.method
    period = ALL_TIME if month is None else period_of(parse_month(month), method.months)
    inputs = _inputs(paths, options)
    if not inputs.catalog.within(period):
        months = listing(months_of(inputs.catalog.days, method.months), 12) or "no month"
        raise InputError(f"There is no data for {month}. The files cover {months}.")
    network, simulated = _network(inputs, period, method)
    analysis = inputs.analyse(network, period, method)
    found = findings.worst_first(findings.of_calibration(analysis))
    for finding in found:
        if finding.kind == "bridge" or (analysis.legs and finding.severity != "note"):
            log.warning(finding.text)
    if not analysis.legs:
        raise why_no_legs(network, method.pivot)
    if not analysis.results:
        log.warning("Every link in the data is a leg, so there is none to calibrate.")
    return calr_rows(analysis.results, simulated=simulated)


def compare(reference_path: Path, values_path: Path, options: Options) -> Rows:
    given, values = (references.read(File.read(path, str(path))) for path in (reference_path, values_path))
    named = [
        (
            " ".join(filter(None, [f"{value.loc}-{value.rem}", value.month, f"(LI {value.li})" if value.li else ""])),
            value,
        )
        for value in comparison.one_direction(values, str(values_path))
    ]
    rows, unmatched = comparison.compare(given, named, options.method.aliases)
    for sentence in unmatched:
        log.warning(sentence)
    if not rows:
        raise InputError(f"No row of {reference_path} matches a link in {values_path}. Check loc and rem in both.")
    log.info(comparison.verdict(rows))
    return [
        vars(row) | {"loc": row.reference.loc, "rem": row.reference.rem, "reference_ns": row.reference.calr_ns}
        for row in rows
    ]


@dataclass(frozen=True)
class GnssJob:
    """A link as the user names it, and the GNSS series to set it against."""

    paths: Sequence[Path]
    link: str
    gnss: Path
    gnss_direction: str | None
    u_gnss_ns: float
    options: Options

    def load(self, first_mjd: float, last_mjd: float) -> tuple[list[Link], GnssSeries, dict[str, Any]]:
        """The pair's channels between two instants, the series as a − b, and the start of the result's row."""
        method, wanted = self.options.method, parse_pair(self.link)
        series = self._series(wanted)
        network, simulated = _network(_inputs(self.paths, self.options), ALL_TIME, method)
        whole = [overridden(link, method) for link in network.find_pair(wanted, method.aliases)]
        parts = [link.select((link.t_s >= first_mjd * DAY_S) & (link.t_s <= last_mjd * DAY_S)) for link in whole]
        links = [link for link in parts if len(link.tracks)]
        if not links:
            raise InputError(f"{self.link} has no track between MJD {first_mjd:g} and {last_mjd:g}. Check the dates.")
        if not series.is_tfex and not self.gnss_direction and not self._names_labs(series, network):
            series = replace(series, ends=wanted)
        oriented = bridging.oriented(series, links[0], method.aliases)
        assert series.ends is not None
        if oriented is None:
            raise InputError(
                f"{self.gnss} is a series of {'-'.join(series.ends)}, not of {self.link}. "
                "Give this link's series, or say what this one holds with --gnss-direction."
            )
        log.info(f"{self.gnss} is read as {' − '.join(series.ends)}.")
        sign = direction(wanted, links[0].ends, method.aliases)
        loc, rem = links[0].ends[::sign]
        return (
            links,
            oriented,
            {"loc": loc, "rem": rem, "sign": sign, "u_gnss_ns": self.u_gnss_ns, "simulated": simulated},
        )

    def _series(self, wanted: tuple[str, str]) -> GnssSeries:
        series = gnss.read(File.read(self.gnss, str(self.gnss)))
        if self.gnss_direction:
            return replace(series, ends=parse_pair(self.gnss_direction))
        if series.is_tfex and series.ends is None:
            a, b = wanted
            raise InputError(
                f"{self.gnss} does not say which laboratory is subtracted from which. "
                f"Add --gnss-direction {a}-{b} if it holds {a} − {b}, or --gnss-direction {b}-{a} if {b} − {a}."
            )
        return series

    @staticmethod
    def _names_labs(series: GnssSeries, network: Network) -> bool:
        return series.ends is not None and set(series.ends) <= {*network.labs, *network.labs.values()}


def _warn_of(parts: Sequence[bridging.Offset], limits: Thresholds) -> None:
    for part in parts:
        if part.n_left_out:
            log.warning(f"Left out as outliers in TW − GNSS: {count(part.n_left_out, 'track')}.")
        if fault := unsteadiness(part.t_s, part.values_ns, limits):
            log.warning(f"{fault}. Find out why before you use this value.")


def bridge(job: GnssJob, at_mjd: float, days: float | None) -> Rows:
    reach = days or ALL_TIME.last_mjd
    links, series, row = job.load(max(at_mjd - reach, ALL_TIME.first_mjd), min(at_mjd + reach, ALL_TIME.last_mjd))
    old, new = bridging.split_at(links, at_mjd)
    result, offsets = bridging.bridge(old, new, series, at_mjd, job.u_gnss_ns, job.options.method.thresholds)
    _warn_of(offsets, job.options.method.thresholds)
    if old.li == new.li:
        log.warning(f"The link stays on LI {old.li} at MJD {at_mjd:g}. Check that this is the date of the change.")
    if result.u_ns is None:
        log.warning("The old CALR states no uncertainty, so u is unknown. Give u_ns under [[legs]] in the settings.")
    return [
        row
        | {
            "calr_ns": row["sign"] * result.calr_ns,
            "u_ns": result.u_ns,
            "li": result.li_after,
            "n": result.n_after,
            "std_ns": result.std_after_ns,
            "eps_ns": result.eps_after_ns,
            "n_before": result.n_before,
            "eps_before_ns": result.eps_before_ns,
            "u_before_ns": result.old.u_ns,
        }
    ]


def align(job: GnssJob, from_mjd: float | None, to_mjd: float | None) -> Rows:
    if from_mjd is not None and to_mjd is not None and from_mjd >= to_mjd:
        raise UsageError("--from must come before --to.")
    links, series, row = job.load(from_mjd or ALL_TIME.first_mjd, to_mjd or ALL_TIME.last_mjd)
    if len(links) > 1:
        spans = listing(f"LI {k.li} from MJD {k.t_s[0] / DAY_S:.2f} to {k.t_s[-1] / DAY_S:.2f}" for k in links)
        raise InputError(f"{job.link} uses {spans}. Each has its own CALR: choose one with --from and --to.")
    result = bridging.align(links[0], series, job.u_gnss_ns, job.options.method.thresholds)
    _warn_of([result.raw], job.options.method.thresholds)
    return [
        row
        | {
            "calr_ns": row["sign"] * result.calr_ns,
            "u_ns": result.u_ns,
            "li": links[0].li,
            "n": len(result.raw.t_s),
            "std_ns": result.raw.std_ns,
            "eps_ns": result.raw.eps_ns,
            "gnss_correction_ns": result.correction_ns and row["sign"] * result.correction_ns,
            "u_correction_ns": result.u_correction_ns,
        }
    ]


def check(paths: Sequence[Path], options: Options) -> tuple[list[Problem], str]:
    """What is wrong in the files, and a sentence on what was checked."""
    inputs = _inputs(paths, options)
    lines, network = inputs.network(ALL_TIME, options.method)
    found = list(network.problems)
    if not len(network.tracks.table):
        # With one laboratory's files alone, every line lacks its partner.
        found = [problem for problem in found if problem.kind != "unpaired"]
    paired = count(len(network.tracks.table), "track") if len(network.tracks.table) else "no track"
    files = count(len(inputs.catalog.entries), "file")
    return (
        found,
        f"Read {count(len(lines.table), 'line')} in {files}; {paired} could be checked against the other side.",
    )
