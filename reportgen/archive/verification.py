"""An issued record against the files that are there now."""

from dataclasses import dataclass, field

from pydantic import ValidationError

from reportgen.archive import differences
from reportgen.archive.input_changes import input_changes
from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.settings.method import Method
from reportgen.basics.version import __version__
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs


@dataclass
class Verdict:
    """`faults` fail the verification. `unchecked` says what could not be looked at, and why."""

    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    recomputed: bool = False
    equal: bool = False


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
    needed = {file.name for file in provenance.inputs if file.kind in ("itu", "gnss")}
    # Files that were joined or split are both missing and new, and may still give the same values.
    if set(raw) <= set(changes.missing) and not changes.added:
        verdict.unchecked.append(f"all {len(raw)} ITU files are missing, so the month was not recomputed")
        return verdict
    verdict.unchecked += [f"{name} is missing" for name in changes.missing]
    if needed.intersection(changes.missing) and not changes.added:
        verdict.unchecked.append("without every input, the month was not recomputed")
        return verdict
    inputs = inputs.as_sealed(provenance, sealed.results.format)
    try:
        again = assemble(
            month, inputs, Method.model_validate(provenance.settings), provenance.references, provenance.old_legs
        )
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
