"""The steps and drifts that a month's evidence claims of a triangle's sides, as marks for its series.

`sides` holds, by id, the sign by which each side's error, as a − b, enters the closure.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reportgen.basics.names import LinkId
from reportgen.basics.wording import listing, signed
from reportgen.diagnosis.kinds import MoveTraits
from reportgen.history import move_of
from reportgen.records.evidence import Evidence
from reportgen.records.results import Finding, LinkResult, Results

Sides = Mapping[LinkId, int]
CLOSURE_TOPICS = ("triangle", "noise")

# A change of less than this in the closure is what is left when two sides cancel.
_CANCELLED_NS = 0.3


@dataclass(frozen=True)
class Mark:
    """`form` is "step" or "drift". `closure_ns` is the change that the closure should show, and
    `residuals_ns` that of a side's residual, where one link alone is at fault."""

    form: str
    label: str
    from_mjd: float
    to_mjd: float
    closure_ns: float = 0.0
    residuals_ns: dict[LinkId, float] = field(default_factory=dict)


def concerns(finding: Finding, link: LinkResult, sides: Sides) -> bool:
    """Whether the finding belongs beside this link's triangle."""
    if (finding.topic, finding.shown_on) == ("triangle", link.id) or link.id in (*finding.touches, *finding.links):
        return True
    is_shown = _marked(finding.kind) is not None or finding.kind == "outlier" or finding.severity != "note"
    return is_shown and not sides.keys().isdisjoint(finding.links)


def blamed(link: LinkResult, sides: Sides, results: Results) -> list[LinkId]:
    """The sides on which the findings beside this triangle lay a fault that closure shows."""
    findings = [f for f in results.findings if f.topic in CLOSURE_TOPICS and concerns(f, link, sides)]
    return [side for side in sides if any(side in finding.links for finding in findings)]


def marks_of(link: LinkResult, sides: Sides, results: Results) -> list[Mark]:
    """The evidence's marks, and the closure's own steps where no evidence accounts for them."""
    marked = ((evidence, _marked(evidence.kind)) for evidence in results.evidence if not evidence.is_withdrawn)
    marks = [mark for evidence, move in marked if move and (mark := _mark(evidence, move, sides, results))]
    told = [mark for mark in marks if mark.form == "step"]
    for step in link.closure.steps if link.closure else []:
        if not any(mark.from_mjd <= step.to_mjd and step.from_mjd <= mark.to_mjd for mark in told):
            label = f"Closure steps {signed(step.size_ns)} ns"
            marks.append(Mark("step", label, step.from_mjd, step.to_mjd, step.size_ns))
    return marks


def _marked(kind: str) -> MoveTraits | None:
    """The traits of a kind that moves two-way links."""
    move = move_of(kind)
    return None if move is None or move.is_harmless else move


def _mark(evidence: Evidence, move: MoveTraits, sides: Sides, results: Results) -> Mark | None:
    form, name = move.shape, move.label[0].upper() + move.label[1:]
    own = [key for key in evidence.links if key in sides]
    if not own or (evidence.from_mjd is None and form != "drift"):
        return None
    from_mjd, to_mjd = evidence.from_mjd or results.first_mjd, evidence.to_mjd or results.last_mjd + 1
    errors_ns = {key: evidence.errors[key] for key in own if key in evidence.errors}
    parts_ns = [sides[key] * error_ns for key, error_ns in errors_ns.items()]
    # Rival links are each the whole of the change, while the links of one station add up.
    closure_ns = sum(parts_ns[:1] if evidence.undecided and not evidence.stations else parts_ns)
    if evidence.stations and abs(closure_ns) < _CANCELLED_NS:
        return Mark(form, f"{name} at {listing(evidence.stations, 2)}; it cancels here", from_mjd, to_mjd)
    residuals_ns = errors_ns if len(evidence.links) == 1 else {}
    return Mark(form, _label(name, evidence, own), from_mjd, to_mjd, round(closure_ns, 3), residuals_ns)


def _label(name: str, evidence: Evidence, own: list[LinkId]) -> str:
    if evidence.undecided:
        return f"{name}, perhaps on {listing((key.label for key in own), last='or')}"
    size_ns = evidence.errors.get(own[0], evidence.size_ns)
    return f"{name} on {own[0].label}, {signed(size_ns or 0)} ns"
