"""What differs between two records of one month: two revisions, or an issued one and its recomputation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

from reportgen.basics.wording import listing
from reportgen.records import Record
from reportgen.records.provenance import Input
from reportgen.records.results import Days, LegResult, LinkResult, Reference, Results

# The paper's numbers, which no later version may compute otherwise.
_VALUES = ("calr_ns", "calr_reset_ns", "std_ns", "n", "eps_ns", "u_ns", "u_b_ns", "in_force_ns")
# These decide a value's sign, which row a laboratory acts on, and which CALR it is told to keep.
_FROM_THE_FILES = ("id", "loc", "rem", "superseded", "disagreement")
_OF_A_LEG = ("id", "loc", "rem", "li", "calr_ns", "calibration", "origin", "n_tracks", "n_triangles", "chain")
# A later version may judge or describe a link better, so these hold only for the version that issued the month.
_JUDGED = ("status", "doubted", "shift_ns", "u_now_ns", "esdvar_loc_ns", "esdvar_rem_ns", "in_force")
_JUDGED_OF_A_LEG = ("shift_ns", "u_now_ns")
# Another processor may round the last digit the other way.
_LAST_DIGIT_NS = 0.0011


@dataclass(frozen=True)
class Difference:
    """A field that has another value. `subject` is a link's id, or "settings"."""

    subject: str
    name: str
    old: Any
    new: Any


@dataclass(frozen=True)
class InputChanges:
    """The names of the input files that differ. A file that was only moved, renamed or packed is the same input."""

    changed: list[str]
    added: list[str]
    missing: list[str]


def of_inputs(old: Sequence[Input], new: Sequence[Input]) -> InputChanges:
    old_hashes, new_hashes = ({file.used_sha256 or file.sha256 for file in files} for files in (old, new))
    gone = {file.name for file in old if (file.used_sha256 or file.sha256) not in new_hashes}
    fresh = {file.name for file in new if (file.used_sha256 or file.sha256) not in old_hashes}
    return InputChanges(changed=sorted(gone & fresh), added=sorted(fresh - gone), missing=sorted(gone - fresh))


def of_references(old: Sequence[Reference], new: Sequence[Reference]) -> tuple[list[Reference], list[Reference]]:
    """The references that were dropped, and those that were added."""
    return [row for row in old if row not in new], [row for row in new if row not in old]


def of_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """The settings that differ. A key that only one record has came with another version, and is no difference."""
    before, after = dict(flattened(old)), dict(flattened(new))
    return [
        Difference("settings", key, value, after[key])
        for key, value in before.items()
        if after.get(key, value) != value
    ]


def flattened(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The settings' keys and values, with each threshold under a key of its own."""
    for key, value in settings.items():
        if key == "thresholds":
            yield from ((f"{key}.{name}", item) for name, item in value.items())
        else:
            yield key, value


def of_values(
    old: Sequence[LinkResult | LegResult],
    new: Sequence[LinkResult | LegResult],
    names: Sequence[str] = (*_VALUES, "status"),
    tolerance_ns: float = 0,
) -> list[Difference]:
    """The named fields that differ, link by link. A link that only one side has differs in status, and is "absent"."""
    before, after = ({(link.id.pair, link.li): link for link in links} for links in (old, new))
    found = []
    for key in sorted(before.keys() | after.keys()):
        a, b = before.get(key), after.get(key)
        if a and b:
            pairs = ((name, getattr(a, name), getattr(b, name)) for name in names)
            found += [Difference(b.id, name, x, y) for name, x, y in pairs if not _same(x, y, tolerance_ns)]
        else:
            link = after[key] if b else before[key]
            found.append(Difference(link.id, "status", _status(a), _status(b)))
    return found


def _status(link: LinkResult | LegResult | None) -> str:
    return "absent" if link is None else link.status if isinstance(link, LinkResult) else "leg"


def of_recomputation(sealed: Record, again: Record) -> list[str]:
    """Sentences on the numbers that a recomputed month has otherwise, or else on the statuses."""
    return of_numbers(sealed, again) or _sentences(sealed.results.links, again.results.links, ["status"])


def of_numbers(sealed: Record, again: Record) -> list[str]:
    """Sentences on where a recomputed month departs from its record: in the links' values, or else in the rest."""
    old, new = sealed.results, again.results
    if found := _sentences(old.links, new.links, (*_VALUES, *_FROM_THE_FILES)):
        return found
    if (len(old.links), len(old.legs)) != (len(new.links), len(new.legs)):
        found.append("the number of rows differs when recomputed")
    for key, series in sealed.series.triangles.items():
        other = again.series.triangles.get(key)
        if other is None or series.dt_s != other.dt_s or not _same(series.closure_ps, other.closure_ps, tolerance=1):
            found.append(f"{key} has other closures when recomputed")
    if of_values(old.legs, new.legs, _OF_A_LEG, _LAST_DIGIT_NS):
        found.append("the legs differ when recomputed")
    if not _same(old.comparisons, new.comparisons):
        found.append("the comparisons differ when recomputed")
    if not _same(old.bridges, new.bridges):
        found.append("the bridges differ when recomputed")
    if not _same(sealed.series.covariance_ns2, again.series.covariance_ns2):
        found.append("the covariance matrix differs when recomputed")
    return found


def of_judgements(sealed: Results, again: Results) -> list[str]:
    """Sentences on the statuses, shifts and daily levels that differ, in a month that this very version issued."""
    return [
        *_sentences(sealed.links, again.links, _JUDGED),
        *_sentences(sealed.legs, again.legs, _JUDGED_OF_A_LEG),
        # It is twice a shift, and so is its rounding.
        *_sentences(sealed.legs, again.legs, ["esdvar_to_log_ns"], 2 * _LAST_DIGIT_NS),
        *(
            f"{key} has other daily levels when recomputed"
            for key in sorted(sealed.days.keys() | again.days.keys())
            if not _same_days(sealed.days.get(key), again.days.get(key))
        ),
    ]


def _same_days(a: Days | None, b: Days | None) -> bool:
    """Whether a link's days are the same. The shifts of this month and of all later ones are measured from them."""
    if a is None or b is None:
        return False
    has_same_levels = _same([a.network_ps, a.gnss_ps], [b.network_ps, b.gnss_ps], tolerance=1)
    return has_same_levels and _same([a.li, a.first_mjd, a.stated], [b.li, b.first_mjd, b.stated])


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
        elif not _same(old.calr_ns, link.calr_ns):
            found.append(
                f"{link.id} was issued with {old.calr_ns} ns; today's reading of its files gives {link.calr_ns} ns"
            )
        if old.status != link.status:
            found.append(f"{link.id} was issued as {old.status}; today's rules make it {link.status}: {link.reason}")
    legs = {leg.id for leg in today.legs}
    return found + [f"{old.id} is a leg by today's rules" for old in issued.values() if old.id in legs]


def _legs(link: LinkResult) -> str:
    return listing(key for key in (link.leg_loc, link.leg_rem, *link.chain) if key) or "no leg"


def _sentences(
    sealed: Sequence[LinkResult | LegResult],
    again: Sequence[LinkResult | LegResult],
    names: Sequence[str],
    tolerance_ns: float = _LAST_DIGIT_NS,
) -> list[str]:
    found = of_values(sealed, again, names, tolerance_ns)
    return [f"{d.subject} {d.name} is {d.old} in the record and {d.new} when recomputed" for d in found]


def _same(a: Any, b: Any, tolerance: float = _LAST_DIGIT_NS) -> bool:
    """Whether two values are equal but for numbers within the tolerance, at any depth of lists and records."""
    if a == b:
        return True
    if is_dataclass(a) and is_dataclass(b):
        return _same(list(vars(a).values()), list(vars(b).values()), tolerance)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    return isinstance(a, int | float) and isinstance(b, int | float) and abs(a - b) <= tolerance
