"""Where a month's pages show a link or a leg."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reportgen.calibration.timelines import Point


@dataclass(frozen=True)
class Addresses:
    """From the site's top. A month's pages keep the ids that it was issued with: `issued_ids` has them, by month and
    today's id, where a station has been renamed since."""

    issued_ids: Mapping[tuple[str, str], str] = field(default_factory=dict)

    def on(self, page: str, month: str, link_id: str) -> str:
        return f"reports/{month}/{page}.html#{self.issued_ids.get((month, link_id), link_id)}"

    def of(self, point: Point) -> str:
        return self.on("legs" if point.leg else "closures", point.month, point.id)


AS_ISSUED = Addresses()
