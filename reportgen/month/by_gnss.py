"""bridge and align."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reportgen.basics.errors import InputError, UsageError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.periods import ALL_TIME, DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import count, listing
from reportgen.calibration import bridging
from reportgen.calibration.legs import overridden
from reportgen.calibration.links import Link, Network
from reportgen.formats.gnss import series as gnss
from reportgen.formats.gnss.series import GnssSeries
from reportgen.formats.tables.typed import File
from reportgen.month.reading import Options, Rows, find_inputs, read_network

log = logging.getLogger(__name__)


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
        network, simulated = read_network(find_inputs(self.paths, self.options), ALL_TIME, method)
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
        if fault := bridging.unsteadiness(part.t_s, part.values_ns, limits):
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
