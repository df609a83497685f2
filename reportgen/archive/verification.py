"""An issued record against the files that are there now."""

import os
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from reportgen.archive import differences
from reportgen.archive.assembly import assemble
from reportgen.archive.differences import InputChanges
from reportgen.archive.inputs import Inputs
from reportgen.archive.store import Stored
from reportgen.errors import InputError
from reportgen.formats.catalog import only_grew
from reportgen.records import Input, Provenance
from reportgen.settings import Method
from reportgen.version import __version__


@dataclass
class Verdict:
    """`faults` fail the verification. `unchecked` says what could not be looked at, and why."""

    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    recomputed: bool = False
    equal: bool = False


def input_changes(month: str, provenance: Provenance, inputs: Inputs) -> InputChanges:
    """By hash alone. References and GNSS series grow, so only the rows and days that the month used count."""
    spans = provenance.spans
    recorded = {file.name: file for file in provenance.inputs if file.kind == "itu"}
    # By name too, since damage can take a file out of its month.
    entries = {*inputs.catalog.within(*spans), *inputs.catalog.named(recorded)}
    now = []
    for entry in entries:
        old = recorded.get(entry.name)
        same = old and old.size and only_grew(entry, old.size, old.sha256, spans)
        now.append(old if old and same else Input(entry.name, entry.sha256))
    used = {file.name: file for file in provenance.inputs if file.kind != "itu"}
    if any(file.kind == "gnss" for file in used.values()):
        now += [Input(s.name, s.sha256, "gnss", s.digest(spans[1:])) for s in inputs.gnss_series if s.name in used]
    if provenance.references:
        dropped, _ = differences.of_references(provenance.references, inputs.references(month))
        as_recorded = [file for file in used.values() if file.kind == "references"]
        now += [file for file, _ in inputs.reference_files] if dropped else as_recorded
    changes = differences.of_inputs(provenance.inputs, now)
    unreadable = (entry.name for entry in inputs.catalog.undated if entry.error and os.path.exists(entry.path))
    changes.changed.extend(name for name in unreadable if any(m.startswith(f"{name}/") for m in changes.missing))
    return changes


def verify_record(stored: Stored, inputs: Inputs) -> Verdict:
    """Compare the inputs' hashes, and recompute with the record's own settings and references if all are there."""
    sealed, verdict = stored.record(), Verdict()
    provenance, month = sealed.provenance, sealed.results.month
    try:
        changes = input_changes(month, provenance, inputs)
    except InputError as error:
        return Verdict([str(error)])
    verdict.faults += [f"{name} has changed since the month was issued" for name in changes.changed]
    verdict.faults += [f"{name} was not there when the month was issued" for name in changes.added]
    raw = [file.name for file in provenance.inputs if file.kind == "itu"]
    needed = {file.name for file in provenance.inputs if file.kind != "references"}
    # Files that were joined or split are both missing and new, and may still give the same values.
    if set(raw) <= set(changes.missing) and not changes.added:
        verdict.unchecked.append(f"all {len(raw)} ITU files are missing, so the month was not recomputed")
        return verdict
    verdict.unchecked += [f"{name} is missing" for name in changes.missing]
    if needed.intersection(changes.missing) and not changes.added:
        verdict.unchecked.append("without every input, the month was not recomputed")
        return verdict
    inputs = replace(inputs, old_legs=provenance.old_legs)
    try:
        again = assemble(month, inputs, Method.model_validate(provenance.settings), provenance.references)
    except ValidationError:
        verdict.unchecked.append("it has settings from a newer reportgen, so the month was not recomputed")
        return verdict
    except InputError as error:
        verdict.faults.append(f"the month cannot be recomputed: {error}")
        return verdict
    found = differences.of_recomputation(sealed, again) if again else ["the files now hold no usable track"]
    if found and (version := provenance.versions.get("reportgen")) != __version__:
        found.append(f"the record is from reportgen {version}, and this is {__version__}")
    verdict.faults += found
    verdict.equal = not found
    verdict.recomputed = True
    return verdict
