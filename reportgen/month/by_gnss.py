"""`reportgen bridge` and `reportgen align`."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reportgen.basics.errors import InputError, UsageError
from reportgen.basics.names import direction, parse_pair
from reportgen.basics.periods import ALL_TIME, DAY_S
from reportgen.basics.settings.method import Thresholds
from reportgen.basics.wording import count, listing
from reportgen.calibration import bridging
from reportgen.calibration.legs import overridden
from reportgen.calibration.links import Link
from reportgen.formats.gnss.series import GnssSeries
from reportgen.month.gnss.given import GivenSeries
from reportgen.month.reading import Options, Rows, find_inputs, read_network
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

    def row(self, calr_ns: float, u_gnss_ns: float) -> dict[str, object]:
        loc, rem = self.links[0].ends[:: self.sign]
        values = {"calr_ns": self.sign * calr_ns, "u_gnss_ns": u_gnss_ns}
        return {"loc": loc, "rem": rem, "simulated": self.simulated or self.series.simulated} | values


@dataclass(frozen=True)
class GnssJob:
    """A link as the user names it, and the GNSS series to set it against."""

    paths: Sequence[Path]
    link: str
    gnss: GivenSeries
    u_gnss_ns: float
    options: Options

    def load(self, first_mjd: float, last_mjd: float) -> _Loaded:
        """Takes the tracks between two instants."""
        method, wanted = self.options.method, parse_pair(self.link)
        files = self.gnss.read()
        network, simulated = read_network(find_inputs(self.paths, self.options), ALL_TIME, method)
        whole = [overridden(link, method) for link in network.find_pair(wanted, method.aliases)]
        parts = [link.select((link.t_s >= first_mjd * DAY_S) & (link.t_s <= last_mjd * DAY_S)) for link in whole]
        links = [link for link in parts if len(link.tracks)]
        if not links:
            raise InputError(f"{self.link} has no track between MJD {first_mjd:g} and {last_mjd:g}. Check the dates.")
        series = self.gnss.of_link(files, wanted, links[0], network, method)
        return _Loaded(links, series, direction(wanted, links[0].ends, method.aliases), simulated)


def _warn_of(parts: Sequence[bridging.Offset], series: GnssSeries, limits: Thresholds) -> None:
    if n_left_out := sum(part.n_left_out for part in parts):
        log.warning(f"Left out as outliers in TW − GNSS: {count(n_left_out, 'track')}.")
    for fault in bridging.doubts(parts, series, limits):
        log.warning(f"{fault}. Find out why before you use this value.")


def _tell_of_the_sign(sign: Sign, if_reversed_ns: float) -> None:
    if sign == "agrees":
        log.info("The TW link confirms that direction.")
    else:
        log.warning(
            "The two clocks are too quiet to test the GNSS series' direction against the TW link. "
            f"Make sure of it: the other way round, CALR would be {if_reversed_ns:.3f} ns."
        )


def bridge(job: GnssJob, at_mjd: float, days: float | None) -> Rows:
    reach, limits = days or ALL_TIME.last_mjd, job.options.method.thresholds
    loaded = job.load(max(at_mjd - reach, ALL_TIME.first_mjd), min(at_mjd + reach, ALL_TIME.last_mjd))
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
        loaded.row(result.calr_ns, job.u_gnss_ns)
        | {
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
    loaded, limits = (
        job.load(from_mjd or ALL_TIME.first_mjd, to_mjd or ALL_TIME.last_mjd),
        job.options.method.thresholds,
    )
    link, *others = loaded.links
    if others:
        spans = (f"LI {k.li} from MJD {k.t_s[0] / DAY_S:.2f} to {k.t_s[-1] / DAY_S:.2f}" for k in loaded.links)
        raise InputError(f"{job.link} uses {listing(spans)}. Each has its own CALR: choose one with --from and --to.")
    sign = bridging.require_direction([link], loaded.series, limits, _REMEDY)
    result = bridging.align(link, loaded.series, job.u_gnss_ns, limits)
    _tell_of_the_sign(sign, loaded.sign * (result.calr_ns - 2 * result.raw.gnss_mean_ns))
    _warn_of([result.raw], loaded.series, limits)
    return [
        loaded.row(result.calr_ns, job.u_gnss_ns)
        | {
            "u_ns": result.u_ns,
            "li": link.li,
            "n": len(result.raw.t_s),
            "std_ns": result.raw.std_ns,
            "eps_ns": result.raw.eps_ns,
            "gnss_correction_ns": result.correction_ns and loaded.sign * result.correction_ns,
            "u_correction_ns": result.u_correction_ns,
        }
    ]
