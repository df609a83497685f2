"""What a reader should know of a month, but bears on no status. These take its record, not the analysed network."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

from reportgen.basics.names import LinkId
from reportgen.basics.wording import listing, signed
from reportgen.calibration.comparison import reversed_signs
from reportgen.diagnosis.kinds import Kind
from reportgen.diagnosis.sentences import Words
from reportgen.formats.itu import problems
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Provenance
from reportgen.records.results import Closure, LinkResult, Results

DAYS = Kind(
    "days",
    Words("There are tracks on only {n_days} of the month's {length} days."),
    facts=("n_days", "length"),
    topic="coverage",
)
ABSENT = Kind(
    "absent",
    Words(
        "{station} has usable tracks on only {n_own_days} of the {n_days} days on which the network has any.",
        advice="Get its missing files, unless it was off the air.",
    ),
    facts=("n_own_days", "n_days"),
    topic="coverage",
    finding="days",
)
REFERENCE = Kind(
    "reference",
    Words("A reference differs from the new CALR by more than the tolerance: {differences}.{signs}{by_chance}"),
    facts=("differences", "signs", "by_chance"),
    topic="references",
)
UNMATCHED = Kind("unmatched", Words("{which}"), facts=("which",), topic="unmatched", finding="reference")
FILES = Kind("files", Words("{title}: {extent}. {remedy}."), facts=("title", "extent", "remedy"), topic="problems")
NOT_GAUSSIAN = Kind("not gaussian", Words("The closures are not Gaussian on {shapes}."), facts=("shapes",))
DAILY_WAVE = Kind(
    "daily wave",
    Words(
        "A daily wave shows in {n_with_wave} of the {n_triangles} triangles, with a median amplitude of {usual} "
        "and at most {amount}. It averages out over whole days."
    ),
    facts=("n_with_wave", "n_triangles", "usual"),
)


def remarks(results: Results, provenance: Provenance) -> Iterator[Evidence]:
    yield from _missing_days(results, provenance.coverage)
    yield from _references(results)
    for name, group in problems.by_kind(provenance.problems).items():
        kind = problems.KINDS[name]
        # Copies that put values in doubt are evidence already.
        if name != "unpaired" and not all(problem.pairs for problem in group):
            yield FILES.found(
                severity="warning" if kind.fault else "note",
                title=kind.title,
                extent=problems.extent(group),
                remedy=kind.remedy.rstrip("."),
            )
    yield from _shapes(results.links)


def _missing_days(results: Results, coverage: Mapping[LinkId, Sequence[int]]) -> Iterator[Evidence]:
    """`coverage` has each link's tracks by day. A station that has none at all is named as silent elsewhere."""

    def days_of(links: Iterable[LinkId]) -> int:
        return sum(map(any, zip(*(coverage[key] for key in links), strict=True)))

    n_days, length = days_of(coverage), results.last_mjd - results.first_mjd + 1
    if n_days < length - 1:
        yield DAYS.found(severity="warning" if n_days < length / 2 else "note", n_days=n_days, length=length)
    for station in sorted(results.labs):
        n_own = days_of(key for key in coverage if station in key.ends)
        if n_own and n_days - n_own > length / 2:
            yield ABSENT.found(stations=[station], n_own_days=n_own, n_days=n_days)


def _references(results: Results) -> Iterator[Evidence]:
    """Table 5's tolerance is 1σ, which a third of all sound references exceed. So only twice that is a warning."""
    if apart := [row for row in results.comparisons if row.agrees is False]:
        is_far = any(abs(row.difference_ns) > 2 * (row.tolerance_ns or 0) for row in apart)
        sizes = (f"{row.reference.loc}–{row.reference.rem} by {signed(row.difference_ns)} ns" for row in apart)
        by_chance = " The tolerance is one standard deviation, which up to a third of sound values exceed."
        yield REFERENCE.found(
            [row.link_id for row in apart],
            severity="warning" if is_far else "note",
            size_ns=max(abs(row.difference_ns) for row in apart),
            differences=listing(sizes),
            signs=reversed_signs(apart),
            by_chance="" if is_far else by_chance,
        )
    if unmatched := results.unmatched:
        which = unmatched[0] if len(unmatched) == 1 else f"{len(unmatched)} references match no single link."
        yield UNMATCHED.found(which=which)


def _shapes(rows: Sequence[LinkResult]) -> Iterator[Evidence]:
    """What the paper read from its plots: a daily wave, and closures that are not Gaussian."""
    closures = {row.id: row.closure for row in rows if row.closure}
    if odd := [key for key, closure in closures.items() if _is_odd(closure, len(closures))]:
        shapes = (
            f"{key.label} (skewness {signed(closures[key].skewness or 0)}, "
            f"excess kurtosis {signed(closures[key].excess_kurtosis or 0)})"
            for key in odd
        )
        yield NOT_GAUSSIAN.found(odd, severity="note", shapes=listing(shapes))
    if waves_ns := {key: closure.daily_ns or 0 for key, closure in closures.items() if _has_wave(closure)}:
        largest = max(waves_ns, key=waves_ns.__getitem__)
        yield DAILY_WAVE.found(
            [largest],
            severity="note",
            size_ns=waves_ns[largest],
            n_with_wave=len(waves_ns),
            n_triangles=len(closures),
            usual=f"{median(waves_ns.values()):.2f} ns",
        )


def _has_wave(closure: Closure) -> bool:
    return (closure.daily_ns or 0) > max(4 * (closure.u_daily_ns or 0), 0.02)


def _is_odd(closure: Closure, n_triangles: int) -> bool:
    """Beyond chance, plain to see, and not the work of a step or of the daily wave, which flattens a histogram."""
    if closure.normality_p is None or closure.normality_p >= 0.001 / n_triangles or closure.steps:
        return False
    kurtosis = closure.excess_kurtosis or 0
    return abs(closure.skewness or 0) > 0.4 or kurtosis > 1 or (kurtosis < -1 and not _has_wave(closure))
