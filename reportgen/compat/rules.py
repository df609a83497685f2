"""What earlier releases did otherwise, so that their months are verified and published as they were issued."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Rules:
    """One switch for each thing that reportgen does today, and that an earlier release did not.

    A change that could move an issued number gets a switch here, which is off in the formats before it.
    """

    # ITU files
    passes_over_backups: bool = True
    passes_over_transfers: bool = True
    leaves_out_slips: bool = True
    compares_copies: bool = True

    # Legs and references
    chains_legs: bool = True
    prefers_stated_uncertainty: bool = True
    merges_mirrored_references: bool = True

    # GNSS. Without `forms_gnss_links`, each series served as it came, and only to bridge a change of satellite.
    forms_gnss_links: bool = True
    converts_time_scales: bool = True
    reads_direction_columns: bool = True
    tests_sign_against_noise: bool = True
    # Short and noisy tracks are left out, and a measured ionosphere is used.
    screens_cggtts: bool = True
    # Words and columns after CK, a CK that is padded with a blank, and a terminal's colours.
    reads_cggtts_dialects: bool = True
    # Two laboratories' series against one time scale make a link.
    pairs_series: bool = True
    # The source of a bridge says if it is two-way data.
    names_two_way_series: bool = True

    # Downloads. Without this, two sides that differ both get their mean as the CALR in force.
    publishes_own_sides: bool = True

    # The site. Without these, a link's own noise is from the triangles' variances, and the feed's id from the title.
    takes_noise_from_residuals: bool = True
    names_feed_by_first_file: bool = True
    # The legs page says what has checked each leg.
    checks_legs: bool = True


TODAY = Rules()
FORMAT_2 = replace(
    TODAY,
    passes_over_transfers=False,
    screens_cggtts=False,
    reads_cggtts_dialects=False,
    pairs_series=False,
    names_two_way_series=False,
)
FORMAT_1 = replace(
    FORMAT_2,
    passes_over_backups=False,
    leaves_out_slips=False,
    compares_copies=False,
    chains_legs=False,
    prefers_stated_uncertainty=False,
    merges_mirrored_references=False,
    forms_gnss_links=False,
    converts_time_scales=False,
    reads_direction_columns=False,
    tests_sign_against_noise=False,
    publishes_own_sides=False,
    takes_noise_from_residuals=False,
    names_feed_by_first_file=False,
    checks_legs=False,
)


def rules_of(archive_format: int) -> Rules:
    """The rules by which a month of this format was computed."""
    return {1: FORMAT_1, 2: FORMAT_2}.get(archive_format, TODAY)
