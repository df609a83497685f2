"""How the files that are there now differ from those that a month was issued from."""

import os

from reportgen.archive import differences
from reportgen.archive.differences import InputChanges
from reportgen.formats.itu.catalog import only_grew
from reportgen.gnss import sealing
from reportgen.month.inputs import Inputs
from reportgen.records.provenance import Input, Provenance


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
