"""What differs between two records of one month."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from reportgen.basics.wording import listing
from reportgen.formats.itu.catalog import only_grew
from reportgen.gnss import sealing
from reportgen.month.inputs import Inputs
from reportgen.records import Record
from reportgen.records.provenance import Input, Provenance
from reportgen.records.results import LinkResult, Reference, Results

# What laboratories act on. Statuses, wording and diagnostics may improve between versions; the numbers may not move.
_VALUES = ("calr_ns", "calr_reset_ns", "std_ns", "n", "eps_ns", "u_ns", "u_b_ns", "in_force_ns", "status")
_DIAGNOSTICS_OF_A_LEG = ("noise_ns", "check", "gnss", "doubts")
# Another processor may round the last digit the other way.
_ROUNDING_NS = 0.0011


@dataclass(frozen=True)
class Difference:
    subject: str
    name: str
    old: Any
    new: Any


@dataclass(frozen=True)
class InputChanges:
    """A file that was only moved, renamed or packed is the same input."""

    changed: list[str]
    added: list[str]
    missing: list[str]


def of_inputs(old: Sequence[Input], new: Sequence[Input]) -> InputChanges:
    old_hashes, new_hashes = ({file.used_sha256 or file.sha256 for file in files} for files in (old, new))
    gone = {file.name for file in old if (file.used_sha256 or file.sha256) not in new_hashes}
    fresh = {file.name for file in new if (file.used_sha256 or file.sha256) not in old_hashes}
    return InputChanges(sorted(gone & fresh), sorted(fresh - gone), sorted(gone - fresh))


def of_values(old: Sequence[LinkResult], new: Sequence[LinkResult], tolerance_ns: float = 0) -> list[Difference]:
    before, after = ({(link.pair, link.li): link for link in links} for links in (old, new))
    found = []
    for key in sorted(before.keys() | after.keys()):
        a, b = before.get(key), after.get(key)
        if a and b:
            pairs = ((name, getattr(a, name), getattr(b, name)) for name in _VALUES)
            found += [Difference(b.id, name, x, y) for name, x, y in pairs if not _same(x, y, tolerance_ns)]
        else:
            link = after[key] if b else before[key]
            found.append(Difference(link.id, "status", a.status if a else "absent", b.status if b else "absent"))
    return found


def of_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """Keys that only one record has came with another version of reportgen, and are no change."""
    before, after = dict(flattened(old)), dict(flattened(new))
    return [
        Difference("settings", key, value, after[key])
        for key, value in before.items()
        if after.get(key, value) != value
    ]


def flattened(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if key == "thresholds":
            yield from ((f"{key}.{name}", item) for name, item in value.items())
        else:
            yield key, value


def of_references(old: Sequence[Reference], new: Sequence[Reference]) -> tuple[list[Reference], list[Reference]]:
    """Those that were dropped, and those that were added."""
    return [row for row in old if row not in new], [row for row in new if row not in old]


def of_recomputation(sealed: Record, again: Record) -> list[str]:
    return of_numbers(sealed, again) or of_statuses(sealed, again)


def of_numbers(sealed: Record, again: Record) -> list[str]:
    """Sentences on where a recomputed month departs from its record: in the values, or else in the closures."""
    values = of_values(sealed.results.links, again.results.links, _ROUNDING_NS)
    if found := [_sentence(d) for d in values if d.name != "status" or "absent" in (d.old, d.new)]:
        return found
    for key, series in sealed.series.triangles.items():
        other = again.series.triangles.get(key)
        if other is None or series.dt_s != other.dt_s or not _same(series.closure_ps, other.closure_ps, 1):
            found.append(f"{key} has other closures when recomputed")
    for name in ("legs", "comparisons", "bridges"):
        old, new = (list(map(_numbers, getattr(record.results, name))) for record in (sealed, again))
        if not _same(old, new, _ROUNDING_NS):
            found.append(f"the {name} differ when recomputed")
    if not _same(sealed.series.covariance_ns2, again.series.covariance_ns2, _ROUNDING_NS):
        found.append("the covariance matrix differs when recomputed")
    return found


def of_statuses(sealed: Record, again: Record) -> list[str]:
    return [_sentence(d) for d in of_values(sealed.results.links, again.results.links) if d.name == "status"]


def of_rules(sealed: Results, today: Results) -> list[str]:
    """Sentences on the links that today's rules would judge otherwise, or calibrate through other legs."""
    issued, found = {(link.pair, link.li): link for link in sealed.links}, []
    for link in today.links:
        if (old := issued.pop((link.pair, link.li), None)) is None:
            continue
        if link.calr_ns is not None and (old.leg_loc, old.leg_rem) != (link.leg_loc, link.leg_rem):
            was = "no value" if old.calr_ns is None else f"{old.calr_ns:.3f} ns through {_legs(old)}"
            found.append(
                f"{link.id} was issued with {was}; today's rules give {link.calr_ns:.3f} ns through {_legs(link)}"
            )
        elif not _same(old.calr_ns, link.calr_ns, _ROUNDING_NS):
            found.append(
                f"{link.id} was issued with {old.calr_ns} ns; today's reading of its files gives {link.calr_ns} ns"
            )
        if old.status != link.status:
            found.append(f"{link.id} was issued as {old.status}; today's rules make it {link.status}: {link.reason}")
    legs = {leg.id for leg in today.legs}
    return found + [f"{old.id} is a leg by today's rules" for old in issued.values() if old.id in legs]


def _legs(link: LinkResult) -> str:
    return listing(key for key in (link.leg_loc, link.leg_rem, *link.chain) if key) or "no leg"


def _sentence(d: Difference) -> str:
    return f"{d.subject} {d.name} is {d.old} in the record and {d.new} when recomputed"


def _numbers(item: Any) -> dict[str, Any]:
    return {name: value for name, value in asdict(item).items() if name not in _DIAGNOSTICS_OF_A_LEG}


def _same(a: Any, b: Any, tolerance: float) -> bool:
    if a == b:
        return True
    if isinstance(a, dict) and isinstance(b, dict):
        return _same(list(a.values()), list(b.values()), tolerance)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    return isinstance(a, int | float) and isinstance(b, int | float) and abs(a - b) <= tolerance


def input_changes(month: str, provenance: Provenance, inputs: Inputs) -> InputChanges:
    """References and GNSS files grow and arrive late, so only the rows and values that the month used count."""
    spans = provenance.spans
    recorded = {file.name: file for file in provenance.inputs if file.kind == "itu"}
    # By name too, since damage can take a file out of its month.
    entries = {*inputs.catalog.within(*spans), *inputs.catalog.named(recorded)}
    now = []
    for entry in entries:
        old = recorded.get(entry.name)
        same = old and old.size and only_grew(entry, old.size, old.sha256, spans)
        now.append(old if old and same else Input(entry.name, entry.sha256))
    if provenance.references:
        dropped, _ = of_references(provenance.references, inputs.references(month))
        as_recorded = [file for file in provenance.inputs if file.kind == "references"]
        now += [file for file, _ in inputs.reference_files] if dropped else as_recorded
    changes = of_inputs([file for file in provenance.inputs if file.kind not in sealing.KINDS], now)
    gnss = sealing.recover(inputs.gnss, provenance)
    changes.changed.extend(gnss.changed)
    changes.missing.extend(gnss.missing)
    unreadable = (entry.name for entry in inputs.catalog.undated if entry.error and os.path.exists(entry.path))
    changes.changed.extend(name for name in unreadable if any(m.startswith(f"{name}/") for m in changes.missing))
    return changes
