"""An issued record against the files that are there now."""

import os
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from reportgen.archive import differences
from reportgen.archive.differences import InputChanges
from reportgen.archive.store import Stored
from reportgen.basics.errors import InputError
from reportgen.basics.resources import __version__
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.compat.rules import TODAY, Rules, rules_of
from reportgen.diagnosis.kinds import KINDS, Kind
from reportgen.diagnosis.sentences import Words
from reportgen.formats.itu.catalog import only_grew
from reportgen.gnss import sealing
from reportgen.history import Carried, sealed_with
from reportgen.history.calibration_checks import of_old_legs
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.records import Record
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Input, Provenance
from reportgen.records.results import FORMAT

_EARLIER = Kind(
    "of earlier months",
    Words("Earlier months left a doubt about {names}.", reason="earlier months left a doubt about {names}"),
    topic="history",
)


@dataclass
class Verification:
    """What came of verifying one record. Any of the `failures` fails it.

    `unchecked` says what could not be looked at, and why. `notes` say where today's rules would judge a link or choose
    its legs otherwise. `equal` says that the month was `recomputed`, and came out as it is in the record.
    """

    failures: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    recomputed: bool = False
    equal: bool = False


def verify_record(stored: Stored, inputs: Inputs) -> Verification:
    """Compare the inputs' hashes, and recompute with the record's own settings and references if all are there."""
    sealed = stored.record()
    try:
        changes = input_changes(sealed.results.month, sealed.provenance, inputs)
    except InputError as error:
        return Verification(failures=[str(error)])
    result = Verification()
    result.failures += [f"{name} has changed since the month was issued" for name in changes.changed]
    result.failures += [f"{name} was not there when the month was issued" for name in changes.added]

    def missing(*kinds: str) -> list[str]:
        return [file.name for file in sealed.provenance.inputs if file.kind in kinds and file.name in changes.missing]

    # Files that were joined or split are both missing and new, and may still give the same values.
    is_incomplete = bool(missing("itu", "gnss")) and not changes.added
    n_itu = sum(file.kind == "itu" for file in sealed.provenance.inputs)
    if is_incomplete and len(missing("itu")) == n_itu:
        result.unchecked.append(f"all {n_itu} ITU files are missing, so the month was not recomputed")
        return result
    witnesses = missing("gnss comparison")
    result.unchecked += [f"{name} is missing" for name in changes.missing if name not in witnesses]
    if witnesses:
        result.unchecked.append(f"the statuses, for lack of the GNSS files {listing(witnesses, 3)}")
    if is_incomplete:
        result.unchecked.append("without every input, the month was not recomputed")
    else:
        _compare_with_recomputation(sealed, inputs, result, can_judge=not witnesses)
    return result


def input_changes(month: str, provenance: Provenance, inputs: Inputs) -> InputChanges:
    """How the files that are there now differ from those that a month was issued from.

    References and GNSS files grow and arrive late, so only the rows and values that the month used count.
    """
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
        dropped, _ = differences.of_references(provenance.references, inputs.references(month))
        as_recorded = [file for file in provenance.inputs if file.kind == "references"]
        now += [file for file, _ in inputs.reference_files] if dropped else as_recorded
    changes = differences.of_inputs([file for file in provenance.inputs if file.kind not in sealing.KINDS], now)
    gnss = sealing.recover(inputs.gnss, provenance)
    changes.changed.extend(gnss.changed)
    changes.missing.extend(gnss.missing)
    unreadable = (entry.name for entry in inputs.catalog.undated if entry.error and os.path.exists(entry.path))
    changes.changed.extend(name for name in unreadable if any(m.startswith(f"{name}/") for m in changes.missing))
    return changes


def _compare_with_recomputation(sealed: Record, inputs: Inputs, result: Verification, *, can_judge: bool) -> None:
    """Add to the result what differs. Statuses and shifts count only if this version issued the month."""
    try:
        again = _recomputed(sealed, inputs, rules_of(sealed.results.format))
    except ValidationError:
        result.unchecked.append("it has settings from a newer reportgen, so the month was not recomputed")
        return
    except InputError as error:
        result.failures.append(f"the month cannot be recomputed: {error}")
        return
    found = differences.of_numbers(sealed, again) if again else ["the files now hold no usable track"]
    version = sealed.provenance.versions.get("reportgen")
    if again and not found and can_judge:
        if version == __version__:
            found = differences.of_judgements(sealed.results, again.results)
        else:
            result.notes += _by_todays_rules(sealed, again, inputs)
    if found and version != __version__:
        found.append(f"the record is from reportgen {version}, and this is {__version__}")
    result.failures += found
    result.recomputed, result.equal = True, not found


def _recomputed(sealed: Record, inputs: Inputs, rules: Rules) -> Record | None:
    """The month from today's files. What earlier months added is taken from the record, so that none is needed."""
    provenance = sealed.provenance
    method = Method.model_validate(provenance.settings)
    again = assemble(sealed.results.month, inputs.as_sealed(provenance, rules), method, provenance.references)
    if again is None:
        return None
    found = [*map(_in_todays_words, provenance.carried), *of_old_legs(again.results, provenance.old_legs)]
    return sealed_with(again, Carried(found, provenance.shifts))


def _in_todays_words(evidence: Evidence) -> Evidence:
    """Evidence that another version has carried keeps its doubts, though today may have no words for it."""
    if evidence.kind in KINDS and set(evidence.facts) == set(KINDS[evidence.kind].facts):
        return evidence
    return replace(evidence, kind=_EARLIER.name, facts={})


def _by_todays_rules(sealed: Record, again: Record, inputs: Inputs) -> list[str]:
    try:
        today = again if sealed.results.format == FORMAT else _recomputed(sealed, inputs, TODAY)
    except InputError as error:
        return [f"today's rules would not compute this month: {error}"]
    return differences.of_rules(sealed.results, (today or again).results)
