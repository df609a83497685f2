"""An issued record against the files that are there now."""

from dataclasses import dataclass, field

from pydantic import ValidationError

from reportgen.archive import differences
from reportgen.archive.differences import input_changes
from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.resources import __version__
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.compat.rules import TODAY, Rules, rules_of
from reportgen.diagnosis.history import with_carried
from reportgen.diagnosis.history.left_over import of_old_legs
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.records import Record
from reportgen.records.results import FORMAT


@dataclass
class Verdict:
    """`faults` fail the verification. `unchecked` says what could not be looked at, and why.

    `notes` say where today's rules would judge a link or choose its legs otherwise, which fails nothing.
    """

    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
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
    compared = [f.name for f in provenance.inputs if f.kind == "gnss comparison" and f.name in changes.missing]
    verdict.unchecked += [f"{name} is missing" for name in changes.missing if name not in compared]
    if compared:
        verdict.unchecked.append(f"the statuses, for lack of the GNSS files {listing(compared, 3)}")
    if needed.intersection(changes.missing) and not changes.added:
        verdict.unchecked.append("without every input, the month was not recomputed")
        return verdict
    try:
        again = _recomputed(sealed, inputs, rules_of(sealed.results.format))
    except ValidationError:
        verdict.unchecked.append("it has settings from a newer reportgen, so the month was not recomputed")
        return verdict
    except InputError as error:
        verdict.faults.append(f"the month cannot be recomputed: {error}")
        return verdict
    found = differences.of_numbers(sealed, again) if again else ["the files now hold no usable track"]
    version = provenance.versions.get("reportgen")
    if again and not found and not compared:
        if version == __version__:
            found = differences.of_statuses(sealed, again)
        else:
            verdict.notes += _by_todays_rules(sealed, again, inputs)
    if found and version != __version__:
        found.append(f"the record is from reportgen {version}, and this is {__version__}")
    verdict.faults += found
    verdict.equal = not found
    verdict.recomputed = True
    return verdict


def _recomputed(sealed: Record, inputs: Inputs, rules: Rules) -> Record | None:
    """What earlier months added is taken from the record, so that a month is verified without them."""
    provenance = sealed.provenance
    method = Method.model_validate(provenance.settings)
    again = assemble(sealed.results.month, inputs.as_sealed(provenance, rules), method, provenance.references)
    return again and with_carried(again, [*provenance.carried, *of_old_legs(again.results, provenance.old_legs)])


def _by_todays_rules(sealed: Record, again: Record, inputs: Inputs) -> list[str]:
    try:
        today = again if sealed.results.format == FORMAT else _recomputed(sealed, inputs, TODAY)
    except InputError as error:
        return [f"today's rules would not compute this month: {error}"]
    return differences.of_rules(sealed.results, (today or again).results)
