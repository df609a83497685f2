"""Every column that reportgen writes. The data dictionary, JSON Schema and data package are made from these."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["string", "integer", "number", "boolean"]
    description: str
    unit: str = ""
    decimals: int = 3


def in_ns(name: str, description: str) -> Column:
    return Column(name, "number", description, "ns")


LOC = Column("loc", "string", "The station from whose side the values are given: LOC in its ITU file.")
REM = Column("rem", "string", "The other station: REM in that file.")
LI = Column("li", "integer", "The satellite channel. Another LI is another link, with its own CALR.")
SIMULATED = Column("simulated", "boolean", "True if the data is simulated. Such values calibrate nothing.")
DRAFT = Column("draft", "boolean", "True until the month is issued. A draft changes with its inputs.")
MARKS = (SIMULATED, DRAFT)
MONTH = Column("month", "string", "The month, as YYYY-MM.")
REVISION = Column("revision", "integer", "The month's revision, from 1. Empty for a draft.")

_RESULT = (
    LOC,
    REM,
    LI,
    in_ns("calr_ns", "CALR(loc, rem) with both stations' ESDVAR as it is. It is added to get UTC(loc) − UTC(rem)."),
    in_ns("calr_reset_ns", "CALR(loc, rem) if both stations reset ESDVAR to zero on this link."),
    in_ns("esdvar_ns", "ESDVAR of loc at the link's last track. Empty where the file gives none, which counts as 0."),
    in_ns("std_ns", "Standard deviation of the closures; for a bridged leg, of TW − GNSS after the change."),
    Column("n", "integer", "Number of closures in the mean; for a bridged leg, of tracks after the change."),
    in_ns("eps_ns", "ε, the standard deviation of the mean: Std / √N."),
    in_ns("u_ns", "Standard uncertainty of the CALR (1σ), from both legs and ε."),
    in_ns("u_b_ns", "The uncertainty to state: the next multiple of the step (1 ns unless set) above u."),
    in_ns("in_force_ns", "CALR(loc, rem) in the files of loc at the link's last track."),
    Column("status", "string", "The month's verdict: new, confirmed, review or insufficient. To act, read action."),
    Column("reason", "string", "Why the link has that status."),
    Column("method", "string", "triangle closure, or bridged for a leg that was carried across a change of satellite."),
    Column("leg_loc", "string", "The leg that was used for loc. Empty for the pivot."),
    Column("leg_rem", "string", "The leg that was used for rem."),
    Column("superseded", "boolean", "True if the stations left this channel within the period. Use their other row."),
    SIMULATED,
)
ADVICE = (
    Column(
        "action",
        "string",
        "What loc is to do: implement, keep, wait, review or none. In latest/ and labs/ it follows later drafts.",
    ),
    in_ns("use_ns", "The CALR(loc, rem) to have in the files of loc. Empty unless the action is implement or keep."),
    in_ns(
        "shift_ns",
        "The value to use minus the right one, as far as the link's level since its calibration shows. "
        "Under review, it is that of the CALR in force, or else of the new one. Empty while the action is wait.",
    ),
    in_ns("u_now_ns", "Standard uncertainty of that value today, with its shift and the years that nothing watched."),
)
CALR = (*_RESULT, *ADVICE)
MONTH_CALR = (
    *_RESULT,
    DRAFT,
    MONTH,
    REVISION,
    in_ns("eps_corrected_ns", "ε corrected for correlation between closures. It does not enter u."),
    in_ns("as_operated_ns", "Mean closure with the CALR in force, from loc's side. Near zero while that CALR holds."),
    in_ns("noise_ns", "The link's own noise, apart from its legs'. Empty where the network is too small to tell."),
    *ADVICE,
)
CLOSURES = (
    LOC,
    REM,
    LI,
    Column("mjd", "number", "The epoch, in UTC.", "d", 5),
    in_ns("closure_ns", "The closure with the new CALR. Its mean is zero by construction."),
    in_ns("as_operated_ns", "The closure with the CALR in force at that epoch. Empty if there was none."),
    Column("outlier", "string", "marked (kept in the mean), left out, or empty."),
    *MARKS,
)
LINKS = (
    LOC,
    REM,
    LI,
    Column("mjd", "number", "The middle of the track, in UTC.", "d", 5),
    in_ns("ns", "UTC(loc) − UTC(rem) from this track alone. Empty where the link has no CALR."),
    in_ns("network_ns", "The same with the same CALR, from the adjustment of all links, which has less noise."),
    in_ns("calr_ns", "The CALR(loc, rem) that was added."),
    Column("calr_from", "string", "Where that CALR is from: files, settings, bridge or triangle closure."),
    Column("status", "string", "The link's status in this period. A leg has leg, or review if it is in doubt."),
    SIMULATED,
)
PROBLEMS = (
    Column("problem", "string", "What is wrong, and what became of the lines."),
    Column("file", "string", "The file. A member of an archive follows the archive's name."),
    Column("lines", "string", "Line numbers and ranges, apart by spaces. Empty for the file as a whole."),
    Column("detail", "string", "The cause."),
    *MARKS,
)
COVARIANCE_LINK = Column(
    "link", "string", "The link, as loc-rem in alphabetical order, and -LI for an earlier channel."
)


def covariance_column(link: str) -> Column:
    return Column(link, "number", f"Covariance of the row's CALR with that of {link}.", "ns²", 6)


COMPARISON = (
    Column("loc", "string", "The first station or laboratory, as the reference names it."),
    Column("rem", "string", "The second."),
    in_ns("reference_ns", "The reference's CALR(loc, rem)."),
    in_ns("calr_ns", "The CALR that it is compared with, in the same direction."),
    in_ns("difference_ns", "reference_ns − calr_ns."),
    in_ns("tolerance_ns", "The root sum of squares of the two uncertainties, at 1σ."),
    Column("agrees", "boolean", "Whether the difference is within the tolerance. Empty without a tolerance."),
    Column("link", "string", "The link that the reference was matched with."),
)


LEGS = (
    Column("loc", "string", "The station that the leg serves. Values are from its side."),
    Column("rem", "string", "A station of the pivot, or the next one on the way there."),
    LI,
    in_ns("calr_ns", "CALR(loc, rem) at the leg's last track."),
    in_ns("u_ns", "The uncertainty that its calibration states (1σ)."),
    Column("type", "string", "The type of its calibration, as in a CAL line."),
    Column("ci", "integer", "The number of that calibration."),
    Column("calibration_mjd", "integer", "The day of that calibration.", "d"),
    Column("age_days", "integer", "The calibration's age on the last day of the period.", "d"),
    Column("calr_from", "string", "Where the CALR is from: files, settings or bridge."),
    Column("chain", "string", "The legs that lead on from rem to the pivot, apart by spaces."),
    Column("n_tracks", "integer", "Number of tracks."),
    Column("n_triangles", "integer", "Number of triangles that use the leg."),
    in_ns("noise_ns", "The leg's own noise. Empty where the network is too small to tell."),
    in_ns("others_offset_ns", "Its CALR minus what the other direct calibrations give. Empty where none tests it."),
    in_ns("others_limit_ns", "How large that offset may be."),
    in_ns("tw_minus_gnss_ns", "Mean of UTC(loc) − UTC(rem) by this leg minus by GNSS. Only a change of it is a fault."),
    in_ns("tw_minus_gnss_u_ns", "Standard uncertainty of that mean, wander included."),
    in_ns("tw_minus_gnss_std_ns", "Standard deviation of TW − GNSS."),
    Column("gnss_n", "integer", "Number of tracks that were compared with GNSS."),
    Column("gnss_source", "string", "The GNSS link that they were compared with."),
    Column("state", "string", "in doubt, checked, or unchecked. The column checked says what of it was."),
    Column("doubts", "string", "Each doubt that is open at the end of the period, those from earlier months too."),
    *MARKS,
    MONTH,
    REVISION,
    Column(
        "checked", "string", "What could have shown a fault: of the CALR, other calibrations; of the station, GNSS."
    ),
    Column("unwatched_reason", "string", "Why GNSS does not check the station. Empty if it does."),
    Column("unwatched_mjd", "string", "The days of the period on which GNSS could not have shown a fault."),
    in_ns("shift_ns", "The leg's CALR minus the right one, as far as its moves since the calibration were measured."),
    in_ns("u_now_ns", "Its uncertainty today (1σ): the stated one, with the shift and the years without GNSS."),
    in_ns("esdvar_to_log_ns", "The ESDVAR that would take out a shift of loc's station. Empty where none is measured."),
)


_FROM_GNSS = (
    LOC,
    REM,
    in_ns("calr_ns", "CALR(loc, rem) with ESDVAR as it is."),
    in_ns("u_ns", "Its standard uncertainty (1σ)."),
    LI,
    Column("n", "integer", "Number of tracks in the mean; for a bridge, after the change."),
    in_ns("std_ns", "Standard deviation of TW − GNSS over those tracks."),
    in_ns("eps_ns", "Std / √N."),
    in_ns("u_gnss_ns", "What the GNSS link adds to the uncertainty."),
)
BRIDGE = (
    *_FROM_GNSS,
    Column("n_before", "integer", "Number of tracks before the change."),
    in_ns("eps_before_ns", "Std / √N before the change."),
    in_ns("u_before_ns", "Uncertainty of the CALR that was carried over."),
    SIMULATED,
)
ALIGN = (
    *_FROM_GNSS,
    in_ns("gnss_correction_ns", "Add this to the GNSS link's UTC(loc) − UTC(rem) to calibrate it by TW."),
    in_ns("u_correction_ns", "Its standard uncertainty: of the CALR in force, and of the mean with its wander."),
    SIMULATED,
)
GNSS = (
    Column("mjd", "number", "The middle of the track, in UTC.", "d", 5),
    in_ns("ns", "UTC(A) − UTC(B)."),
    Column("n_a", "integer", "Number of A's satellites in this value."),
    Column("n_b", "integer", "Number of B's satellites in this value."),
    Column("system", "string", "The satellite system, such as GPS."),
    Column("code", "string", "The code, as FRC gives it in the files."),
    Column("view", "string", "all for all in view, or common for common view."),
    Column("mask_deg", "number", "The elevation below which satellites were left out.", "°", 1),
    SIMULATED,
)
