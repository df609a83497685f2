"""What the paper read from its plots: a daily wave, and closures that are not Gaussian."""

from collections.abc import Iterator, Sequence
from statistics import median

from reportgen.basics.wording import count, link_name, listing, signed
from reportgen.records.results import Closure, Finding, LinkResult


def _has_wave(closure: Closure) -> bool:
    return (closure.daily_ns or 0) > max(4 * (closure.u_daily_ns or 0), 0.02)


def _is_odd(closure: Closure, n_triangles: int) -> bool:
    """Beyond chance, plain to see, and not the work of a step or of the daily wave, which flattens a histogram."""
    if closure.normality_p is None or closure.normality_p >= 0.001 / n_triangles or closure.steps:
        return False
    kurtosis = closure.excess_kurtosis or 0
    return abs(closure.skewness or 0) > 0.4 or kurtosis > 1 or (kurtosis < -1 and not _has_wave(closure))


def findings(results: Sequence[LinkResult]) -> Iterator[Finding]:
    closures = {result.id: result.closure for result in results if result.closure}
    if odd := [key for key, closure in closures.items() if _is_odd(closure, len(closures))]:
        shapes = listing(
            f"{link_name(key)} (skewness {signed(closures[key].skewness or 0)}, "
            f"excess kurtosis {signed(closures[key].excess_kurtosis or 0)})"
            for key in odd
        )
        yield Finding(
            "not gaussian", "note", f"The closures are not Gaussian on {shapes}.", f"closures.html#{odd[0]}", odd
        )
    if waves_ns := {key: closure.daily_ns or 0 for key, closure in closures.items() if _has_wave(closure)}:
        text = (
            f"A daily wave shows in {len(waves_ns)} of {count(len(closures), 'triangle')}, with a median amplitude of "
            f"{median(waves_ns.values()):.2f} ns and at most {max(waves_ns.values()):.2f} ns. "
            "It averages out over whole days."
        )
        yield Finding("daily wave", "note", text, f"closures.html#{max(waves_ns, key=waves_ns.__getitem__)}")
