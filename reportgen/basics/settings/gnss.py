"""How the files in data/gnss/ are made into links."""

from typing import Annotated

from pydantic import Field

from reportgen.basics.settings.values import Section

Label = Annotated[str, Field(min_length=1, max_length=100)]


class GnssOptions(Section):
    """`column` chooses among the series of a TFEX file. The others are for CGGTTS."""

    column: Label | None = None
    code: Label | None = None
    elevation_mask_deg: Annotated[float, Field(ge=0, lt=90)] = 10.0
    common_view: bool = False
    min_track_s: Annotated[int, Field(ge=0, le=9999)] = 750
    max_dsg_ns: Annotated[float, Field(gt=0)] = 20.0
    measured_ionosphere: bool = True
