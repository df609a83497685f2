"""What a reader should know of a month, but bears on no status. These take its record, not the analysed network."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

from reportgen.basics.names import LinkId
from reportgen.formats.itu import problems
from reportgen.records.evidence import Evidence
from reportgen.records.provenance import Provenance
from reportgen.records.results import Closure, LinkResult, Results


def remarks(results: Results, provenance: Provenance) -> Iterator[Evidence]:
    yield from _missing_days(results, provenance.coverage)
    yield from _references(results)
    for name, group in problems.by_kind(provenance.problems).items():
        kind = problems.KINDS[name]
        # Copies that put values in doubt are evidence already.
        if name != "unpaired" and not all(problem.pairs for problem in group):
            text = f"{kind.title}: {problems.extent(group)}. {kind.remedy.rstrip('.')}."
            yield Evidence("files", "warning" if kind.fault else "note", detail=text)
    yield from _shapes(results.links)


def _missing_days(results: Results, coverage: Mapping[LinkId, Sequence[int]]) -> Iterator[Evidence]:
    """`coverage` has each link's tracks by day. A station that has none at all is named as silent elsewhere."""

    def days_of(links: Iterable[LinkId]) -> int:
        return sum(map(any, zip(*(coverage[key] for key in links), strict=True)))

    n_days, length = days_of(coverage), results.last_mjd - results.first_mjd + 1
    if n_days < length - 1:
        yield Evidence("days", "warning" if n_days < length / 2 else "note", n=n_days, n_of=length)
    for station in sorted(results.labs):
        n_own = days_of(key for key in coverage if station in key.ends)
        if n_own and n_days - n_own > length / 2:
            yield Evidence("absent", stations=[station], n=n_own, n_of=n_days)


def _references(results: Results) -> Iterator[Evidence]:
    """Table 5's tolerance is 1σ, which a third of all sound references exceed. So only twice that is a warning."""
    if apart := [row for row in results.comparisons if row.agrees is False]:
        is_far = any(abs(row.difference_ns) > 2 * (row.tolerance_ns or 0) for row in apart)
        links, size_ns = [row.link_id for row in apart], max(abs(row.difference_ns) for row in apart)
        yield Evidence("reference", "warning" if is_far else "note", links, size_ns=size_ns)
    if unmatched := results.unmatched:
        detail = unmatched[0] if len(unmatched) == 1 else f"{len(unmatched)} references match no single link."
        yield Evidence("unmatched", detail=detail)


def _shapes(rows: Sequence[LinkResult]) -> Iterator[Evidence]:
    """What the paper read from its plots: a daily wave, and closures that are not Gaussian."""
    closures = {row.id: row.closure for row in rows if row.closure}
    if odd := [key for key, closure in closures.items() if _is_odd(closure, len(closures))]:
        yield Evidence("not gaussian", "note", odd)
    if waves_ns := {key: closure.daily_ns or 0 for key, closure in closures.items() if _has_wave(closure)}:
        largest, usual = max(waves_ns, key=waves_ns.__getitem__), f"{median(waves_ns.values()):.2f} ns"
        n, n_of = len(waves_ns), len(closures)
        yield Evidence("daily wave", "note", [largest], size_ns=waves_ns[largest], n=n, n_of=n_of, detail=usual)


def _has_wave(closure: Closure) -> bool:
    return (closure.daily_ns or 0) > max(4 * (closure.u_daily_ns or 0), 0.02)


def _is_odd(closure: Closure, n_triangles: int) -> bool:
    """Beyond chance, plain to see, and not the work of a step or of the daily wave, which flattens a histogram."""
    if closure.normality_p is None or closure.normality_p >= 0.001 / n_triangles or closure.steps:
        return False
    kurtosis = closure.excess_kurtosis or 0
    return abs(closure.skewness or 0) > 0.4 or kurtosis > 1 or (kurtosis < -1 and not _has_wave(closure))
