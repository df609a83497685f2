"""`reportgen gnss`."""

import logging
from collections.abc import Sequence
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.gnss import GnssOptions
from reportgen.basics.wording import count, listing, when
from reportgen.calibration import receiver_link
from reportgen.calibration.receivers import Laboratory, View
from reportgen.formats.gnss import catalog
from reportgen.formats.itu import problems
from reportgen.formats.sources import walk
from reportgen.month.gnss.folder import GnssFolder
from reportgen.month.reading import Rows
from reportgen.records.provenance import Problem

log = logging.getLogger(__name__)

_PLACES_TOLD = 3
_INSTEAD = {
    "ITU": "is an ITU-R TF.1153 file of TWSTFT, whose link `reportgen links` gives",
    "series": "is a series (TFEX, or a table of mjd and ns), which `bridge` and `align` take as --gnss",
    "backup": "is a backup: copy it to another name to have it read",
}


def gnss(path_a: Path, path_b: Path, options: GnssOptions) -> Rows:
    """UTC(A) − UTC(B) at each epoch that both laboratories' CGGTTS files have."""
    labs = _read(path_a), _read(path_b)
    link = receiver_link.link(*labs, options)
    for side, lab, view in zip("AB", labs, link.views, strict=True):
        _tell_of(side, lab, view)
    choice = f" --code could also choose {listing(link.other_signals, 12, 'or')}." if link.other_signals else ""
    log.info(f"A − B from {receiver_link.describe(link.signal, options)}: {count(len(link.t_s), 'value')}.{choice}")
    simulated = any(part.simulated for lab in labs for part in lab.parts)
    if simulated:
        log.info("This data is simulated.")
    same = {
        "system": link.signal.system_name,
        "code": link.signal.code,
        "view": "common" if options.common_view else "all",
        "mask_deg": options.elevation_mask_deg,
        "simulated": simulated,
    }
    values = zip(*(column.tolist() for column in (link.t_s / DAY_S, link.ns, link.n_a, link.n_b)), strict=True)
    return [{"mjd": mjd, "ns": ns, "n_a": n_a, "n_b": n_b} | same for mjd, ns, n_a, n_b in values]


def _read(root: Path) -> Laboratory:
    if not root.exists():
        raise InputError(f"{root} does not exist. Give one laboratory's CGGTTS file, or a folder or archive of them.")
    entries = [entry for path in walk(root) for entry in catalog.scan(path, path)]
    for entry in entries:
        if entry.error:
            log.warning(f"{entry.error} The file is not used.")
    others = [entry for entry in entries if entry.kind in _INSTEAD]
    if not (files := [entry for entry in entries if entry.kind == "CGGTTS"]):
        hint = f"{others[0].name} {_INSTEAD[others[0].kind]}" if others else "Give files of version 01, 02 or 2E"
        raise InputError(f"No CGGTTS file was found in {root}. {hint}.")
    if others:
        log.info(f"Passed over {count(len(others), 'other file')}. {others[0].name} {_INSTEAD[others[0].kind]}.")
    read = list(GnssFolder(files).cggtts(files))
    _report([problem for _, found in read for problem in found])
    return Laboratory(str(root), [part for parts, _ in read for part in parts])


def _tell_of(side: str, lab: Laboratory, view: View) -> None:
    _report(view.problems)
    used = listing(name or "with no name" for name in view.receivers)
    log.info(f"{side} is {lab.name}: {count(len(view.tracks), 'satellite track')} of the receiver {used}.")
    if view.other_receivers:
        others = listing(name or "with no name" for name in view.other_receivers)
        log.warning(f"{lab.name} also holds the receiver {others}, which is not used. Give each its own folder.")
    if view.seams_s:
        times = listing((when(seam_s / DAY_S) for seam_s in view.seams_s), 3)
        log.warning(f"{lab.name} changes its receiver or its delays at {times}, so the link may step there.")


def _report(found: Sequence[Problem]) -> None:
    for kind, group in problems.by_kind(found).items():
        title, remedy = problems.KINDS[kind].title, problems.KINDS[kind].remedy
        places = [problems.describe(problem, _PLACES_TOLD) for problem in group[:_PLACES_TOLD]]
        more = [f"and {len(group) - _PLACES_TOLD} more"] if len(group) > _PLACES_TOLD else []
        level = logging.WARNING if problems.KINDS[kind].fault or kind == "cggtts checksum" else logging.INFO
        log.log(level, "\n  ".join([f"{title} ({problems.extent(group)}):", *places, *more, remedy]))
