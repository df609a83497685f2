"""Telling CGGTTS and TFEX text by its own marks, without parsing it."""

import re
from typing import Literal

# The marks stand in the header, so the start of a file is enough.
_HEAD = 8192
_CGGTTS = re.compile(
    r"(?im)^[ \t]*+(C?GGTTS\b[A-Z/ \t]*DATA[ \t]++FORMAT\b|(PRN|SAT)[ \t]++CL[ \t]++MJD[ \t]++STTIME\b)"
    # A track's line, for a file that has lost its header: satellite, class, MJD, STTIME, TRKL, ELV and AZTH.
    r"|^ *+[GRECJ]? ?\d{1,3} [0-9A-F]{2} \d{5} \d{6} ++\d{1,4} ++\d{1,3} ++\d{1,4} "
)
# The leading "\n" lets the search leap from line to line.
_TFEX = re.compile(r"(?i)\n[ \t]*+#[ \t]*+TFEXVER\b")


def gnss_format(text: str) -> Literal["CGGTTS", "TFEX"] | None:
    """The name of the GNSS format that this text is in, if any."""
    if _TFEX.search("\n" + text[: 8 * _HEAD]):
        return "TFEX"
    return "CGGTTS" if _CGGTTS.search(text, 0, _HEAD) else None
