"""The columns of legs.csv."""

from reportgen.formats.tables.columns import LI, MARKS, MONTH, REVISION, Column, in_ns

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
