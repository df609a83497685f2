"""Each link's uncertainty budget, with the direct calibrations on the way from each of its ends to the pivot."""

from dataclasses import dataclass

from reportgen.basics.names import LinkId
from reportgen.records.results import LegResult, LinkResult, Results

Routes = tuple[list[LegResult], list[LegResult]]


@dataclass(frozen=True)
class Budget:
    """`routes` lead from loc and from rem towards the pivot, and end where they meet. The pivot's own is empty."""

    link: LinkResult
    routes: Routes

    @property
    def has_chain(self) -> bool:
        return any(len(route) > 1 for route in self.routes)

    @property
    def leg_signs(self) -> dict[LinkId, int]:
        """By id, the sign of each leg's a − b value in the closure, [loc − pivot] − [rem − pivot] − link."""
        return {leg.id: side * leg.sign for side, route in zip((1, -1), self.routes, strict=True) for leg in route}


def budgets(results: Results) -> dict[LinkId, Budget]:
    """By id, for each link that has a triangle."""
    legs = {leg.id: leg for leg in results.legs}
    return {link.id: Budget(link, _routes(link, legs)) for link in results.triangles}


def _routes(link: LinkResult, legs: dict[LinkId, LegResult]) -> Routes:
    from_loc, from_rem = ([legs[key]] if key else [] for key in (link.leg_loc, link.leg_rem))
    for leg in (legs[key] for key in link.chain):
        (from_loc if link.terms[leg.id] == leg.sign else from_rem).append(leg)
    return from_loc, from_rem
