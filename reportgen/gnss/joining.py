"""One GNSS link out of several series: files that follow each other, and links through a third laboratory."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reportgen.basics.wording import listing
from reportgen.gnss.series import GnssSeries
from reportgen.stats.interpolation import sample
from reportgen.stats.noise import white_noise_ns
from reportgen.stats.robust import median

# Daily solutions may both give the midnight between them.
_TOUCHING_S = 3600
_SAME_NS = 0.05


def solutions(pieces: Sequence[GnssSeries], max_gap_s: float) -> list[GnssSeries]:
    """Pieces of one link, all the same way round and none empty, joined where their names differ only in a date."""
    by_source = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.name):
        by_source[piece.source].append(piece)
    return [_in_turn(own, max_gap_s) for own in by_source.values()]


def join(solutions: Sequence[GnssSeries], max_gap_s: float) -> GnssSeries:
    """One link out of its solutions.

    Each has its own offset, so two that cover the same days are never mixed. The one with most days is taken, or of
    equals the quieter one. Another is added only if it covers other days, or gives the same values where they overlap.
    """
    return _in_turn(sorted(solutions, key=lambda one: (-len(one.days), white_noise_ns(one.ns))), max_gap_s)


def _in_turn(pieces: Sequence[GnssSeries], max_gap_s: float) -> GnssSeries:
    whole, names = pieces[0], [pieces[0].name]
    for piece in pieces[1:]:
        sampling = sample(whole.t_s, piece.t_s, min(max_gap_s, 2 * _spacing_s(whole)))
        covered = sampling.valid
        agrees = covered.any() and median(np.abs(piece.ns - sampling.of(whole.ns))[covered]) < _SAME_NS
        if covered.all() or not (agrees or (covered.sum() - 1) * _spacing_s(piece) <= _TOUCHING_S):
            continue
        t_s = np.concatenate([whole.t_s, piece.t_s[~covered]])
        order = np.argsort(t_s)
        is_added = order >= len(whole.t_s)
        is_other_kind = piece.source != pieces[0].source and not agrees
        seams_s = t_s[order][1:][np.diff(is_added) & is_other_kind].tolist()
        names.append(piece.name)
        whole = replace(
            whole.resting_also_on(piece),
            source=(piece if is_other_kind and is_added[-1] else whole).source,
            first_source=(piece if is_other_kind and is_added[0] else whole).first_source,
            seams_s=tuple(sorted({*whole.seams_s, *seams_s})),
            t_s=t_s[order],
            ns=np.concatenate([whole.ns, piece.ns[~covered]])[order],
        )
    return replace(whole, name=listing(names, 2))


def _spacing_s(series: GnssSeries) -> float:
    return median(np.diff(series.t_s)) if len(series.t_s) > 1 else 0.0


def chain(first: GnssSeries, second: GnssSeries, max_gap_s: float) -> GnssSeries:
    """A − C from A − B and B − C, at the epochs of the sparser of them."""
    assert first.ends and second.ends
    sparse, dense = sorted((first, second), key=_spacing_s, reverse=True)
    sampling = sample(dense.t_s, sparse.t_s, max_gap_s)
    return replace(
        first.resting_also_on(second),
        name=f"{first.name} and {second.name}, through {first.ends[1]}",
        t_s=sparse.t_s[sampling.valid],
        ns=(sparse.ns + sampling.of(dense.ns))[sampling.valid],
        ends=(first.ends[0], second.ends[1]),
    )
