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
    Column("state", "string", "in doubt, checked (by GNSS or other direct calibrations), or unchecked."),
    Column("doubts", "string", "Each doubt that is open at the end of the period, those from earlier months too."),
    *MARKS,
    MONTH,
    REVISION,
)
