"""`reportgen gnss`, `reportgen bridge` and `reportgen align`."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reportgen.basics.errors import InputError, UsageError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.periods import ALL_TIME, DAY_S, FIRST_MJD, LAST_MJD
from reportgen.basics.settings.method import GnssOptions, Thresholds
from reportgen.basics.wording import count, listing, printable, when
from reportgen.calibration import bridging
from reportgen.calibration.legs import overridden
from reportgen.calibration.links import Link
from reportgen.commands.reading import Options, Rows, find_inputs, read_lines
from reportgen.formats.index import scan
from reportgen.formats.itu import problems
from reportgen.formats.sources import walk
from reportgen.gnss import receiver_link
from reportgen.gnss.folder import GnssFolder, check_lines, describe
from reportgen.gnss.given import GivenSeries
from reportgen.gnss.receivers import Laboratory, View
from reportgen.gnss.series import GnssSeries
from reportgen.gnss.two_way import TwoWayLink, why_two_way
from reportgen.records.provenance import Problem
from reportgen.stats.signs import Sign

log = logging.getLogger(__name__)

_REMEDY = "Check which laboratory is subtracted from which, and say so with --gnss-direction."


@dataclass(frozen=True)
class _Loaded:
    """A pair's channels, and the GNSS series as their a − b. `sign` turns values the way that the user named them."""

    links: list[Link]
    series: GnssSeries
    sign: int
    simulated: bool

    def row(self, calr_ns: float) -> dict[str, object]:
        """The columns that `bridge` and `align` share, in the user's direction."""
        loc, rem = self.links[0].ends[:: self.sign]
        return {"loc": loc, "rem": rem, "calr_ns": self.sign * calr_ns, "simulated": self.simulated}


@dataclass(frozen=True)
class GnssJob:
    """A link as the user names it, and the GNSS series to set it against."""

    paths: Sequence[Path]
    link: str
    gnss: GivenSeries
    u_gnss_ns: float
    options: Options

    def load(self, first_mjd: float, last_mjd: float) -> _Loaded:
        """The link's tracks between two instants, with the GNSS series."""
        method, wanted = self.options.method, parse_pair(self.link)
        files = self.gnss.read()
        lines, network = read_lines(find_inputs(self.paths, self.options), ALL_TIME, method)
        whole = [overridden(link, method) for link in network.find_pair(wanted, method.aliases)]
        parts = [link.select((link.t_s >= first_mjd * DAY_S) & (link.t_s <= last_mjd * DAY_S)) for link in whole]
        links = [link for link in parts if len(link.tracks)]
        if not links:
            raise InputError(f"{self.link} has no track between MJD {first_mjd:g} and {last_mjd:g}. Check the dates.")
        series = self.gnss.of_link(files, wanted, links[0].ends, network.labs, method)
        two_way = [TwoWayLink(link.ends, link.t_s, link.raw_ns) for link in links]
        if why := why_two_way(series, two_way, method.thresholds.max_gap_s):
            log.warning(f"{series.name} is no GNSS link: {why}. The result carries over that two-way link's errors.")
        simulated = method.simulated or lines.simulated or series.simulated
        return _Loaded(links, series, direction(wanted, links[0].ends, method.aliases), simulated)


def _warn_of(parts: Sequence[bridging.Offset], series: GnssSeries, limits: Thresholds) -> None:
    if n_left_out := sum(part.n_left_out for part in parts):
        log.warning(f"Left out as outliers in TW − GNSS: {count(n_left_out, 'track')}.")
    for doubt in bridging.doubts(parts, series, limits):
        log.warning(f"{doubt}. Find out why before you use this value.")


def _tell_of_the_sign(sign: Sign, if_reversed_ns: float) -> None:
    if sign == "agrees":
        log.info("The TW link confirms that direction.")
    else:
        log.warning(
            "The two clocks are too quiet to test the GNSS series' direction against the TW link. "
            f"Make sure of it: the other way round, CALR would be {if_reversed_ns:.3f} ns."
        )


def bridge(job: GnssJob, at_mjd: float, days: float | None) -> Rows:
    either_side_days, limits = days or LAST_MJD, job.options.method.thresholds
    loaded = job.load(max(at_mjd - either_side_days, FIRST_MJD), min(at_mjd + either_side_days, LAST_MJD))
    old, new = bridging.split_at(loaded.links, at_mjd)
    sign = bridging.require_direction([old, new], loaded.series, limits, _REMEDY)
    result, (before, after) = bridging.bridge(old, new, loaded.series, at_mjd, job.u_gnss_ns, limits)
    _tell_of_the_sign(sign, loaded.sign * (result.calr_ns + 2 * (before.gnss_mean_ns - after.gnss_mean_ns)))
    _warn_of([before, after], loaded.series, limits)
    if old.li == new.li:
        log.warning(f"The link stays on LI {old.li} at MJD {at_mjd:g}. Check that this is the date of the change.")
    if result.u_ns is None:
        log.warning("The old CALR states no uncertainty, so u is unknown. Give u_ns under [[legs]] in the settings.")
    return [
        {
            **loaded.row(result.calr_ns),
            "u_gnss_ns": job.u_gnss_ns,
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
    limits = job.options.method.thresholds
    loaded = job.load(from_mjd or FIRST_MJD, to_mjd or LAST_MJD)
    link, *others = loaded.links
    if others:
        spans = (f"LI {k.li} from MJD {k.t_s[0] / DAY_S:.2f} to {k.t_s[-1] / DAY_S:.2f}" for k in loaded.links)
        raise InputError(f"{job.link} uses {listing(spans)}. Each has its own CALR: choose one with --from and --to.")
    sign = bridging.require_direction([link], loaded.series, limits, _REMEDY)
    result = bridging.align(link, loaded.series, job.u_gnss_ns, limits)
    _tell_of_the_sign(sign, loaded.sign * (result.calr_ns - 2 * result.raw.gnss_mean_ns))
    _warn_of([result.raw], loaded.series, limits)
    return [
        {
            **loaded.row(result.calr_ns),
            "u_gnss_ns": job.u_gnss_ns,
            "u_ns": result.u_ns,
            "li": link.li,
            "n": len(result.raw.t_s),
            "std_ns": result.raw.std_ns,
            "eps_ns": result.raw.eps_ns,
            "gnss_correction_ns": result.correction_ns and loaded.sign * result.correction_ns,
            "u_correction_ns": result.u_correction_ns,
        }
    ]


_PLACES_TOLD = 3
_INSTEAD = {
    "ITU": "is an ITU-R TF.1153 file of TWSTFT, whose link `reportgen links` gives",
    "series": "is a series (TFEX, or a table of mjd and ns), which `bridge` and `align` take as --gnss",
    "backup": "is a backup: copy it to another name to have it read",
    "transfer": "is an unfinished transfer",
}


def gnss(path_a: Path, path_b: Path, options: GnssOptions) -> Rows:
    """UTC(A) − UTC(B) at each epoch that both laboratories' CGGTTS files have."""
    labs = _read(path_a, options), _read(path_b, options)
    link = receiver_link.link(*labs)
    for side, lab, view in zip("AB", labs, link.views, strict=True):
        _tell_of(side, lab, view)
    choice = f" --code could also choose {listing(link.other_signals, 12, 'or')}." if link.other_signals else ""
    log.info(f"A − B from {link.method}: {count(len(link.t_s), 'value')}.{choice}")
    simulated = any(part.simulated for lab in labs for part in lab.parts)
    if simulated:
        log.info("This data is simulated.")
    same = {
        "system": link.signal.system_name,
        "code": link.signal.code,
        "view": "common" if options.common_view else "all",
        "mask_deg": options.elevation_mask_deg,
        "simulated": simulated,
    }
    values = zip(*(column.tolist() for column in (link.t_s / DAY_S, link.ns, link.n_a, link.n_b)), strict=True)
    return [{"mjd": mjd, "ns": ns, "n_a": n_a, "n_b": n_b} | same for mjd, ns, n_a, n_b in values]


def _read(root: Path, options: GnssOptions) -> Laboratory:
    if not root.exists():
        raise InputError(f"{root} does not exist. Give one laboratory's CGGTTS file, or a folder or archive of them.")
    entries, n_lines = [], 0
    for entry in (entry for path in walk(root) for entry in scan(path, path, describe)):
        entries.append(entry)
        n_lines += entry.n_lines
        check_lines(n_lines)
    found = GnssFolder(entries)
    files = [entry for entry in found.entries if entry.kind == "CGGTTS"]
    errors = [f"{entry.name}: {entry.error}." for entry in found.entries if entry.error]
    others = [f"{e.name} {what}" for e in entries if (what := _INSTEAD.get(e.leftover or e.kind or ""))]
    if errors and not files:
        raise InputError("\n".join(errors[:_PLACES_TOLD]))
    if not files:
        raise InputError(f"No CGGTTS file was found in {root}. {[*others, 'Give files of version 01, 02 or 2E'][0]}.")
    for error in errors:
        log.warning(f"{error} The file is not used.")
    if others:
        log.info(f"Passed over {count(len(others), 'other file')}. {others[0]}.")
    read = list(found.cggtts(files))
    _report([problem for _, in_file in read for problem in in_file])
    return Laboratory(str(root), [part for parts, _ in read for part in parts], options)


def _tell_of(side: str, lab: Laboratory, view: View) -> None:
    _report(view.problems)
    used = listing(name or "with no name" for name in view.receivers)
    in_headers = listing(sorted({printable(part.lab) or "not named" for part in lab.parts}))
    log.info(f"{side} is {in_headers}: {count(len(view.tracks), 'satellite track')} of the receiver {used}.")
    if view.other_receivers:
        others = listing(name or "with no name" for name in view.other_receivers)
        log.warning(f"{lab.name} also holds the receiver {others}, which is not used. Give each its own folder.")
    if view.seams_s:
        times = listing((when(seam_s / DAY_S) for seam_s in view.seams_s), 3)
        log.warning(
            f"{lab.name} changes its receiver, delays, clock or antenna at {times}, so the link may step there."
        )


def _report(found: Sequence[Problem]) -> None:
    for kind, group in problems.by_kind(found).items():
        level = logging.WARNING if problems.KINDS[kind].fault or kind == "cggtts checksum" else logging.INFO
        log.log(level, problems.summary(kind, group, _PLACES_TOLD))
