"""The columns of the commands that work with GNSS links."""

from reportgen.formats.tables.columns import LI, LOC, REM, SIMULATED, Column, in_ns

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
