"""Few causes for many observations, picked one at a time by how much of χ² they remove (matching pursuit)."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from reportgen.basics.arrays import Array

K = TypeVar("K", bound=Hashable)

# A cause whose χ² is within this of the best one's is as good an explanation.
_RIVAL_CHI2 = 9.0
_MOST_CAUSES = 60


@dataclass(frozen=True)
class Cause(Generic[K]):
    key: K
    size_ns: float
    sigmas: float
    rivals: list[K]
    rows: list[int]


def explain(
    effects: Sequence[Mapping[K, float]], observed_ns: Array, std_ns: Array, flagged: Array, limit: float
) -> list[Cause[K]]:
    """Few causes for the flagged rows. `effects` gives, for each row, what 1 ns of each cause would do to it."""
    keys = list(dict.fromkeys(key for row in np.flatnonzero(flagged).tolist() for key in effects[row]))
    column = {key: index for index, key in enumerate(keys)}
    rows = [row for row, effect in enumerate(effects) if not column.keys().isdisjoint(effect)]
    design = np.zeros((len(rows), len(keys)))
    for index, row in enumerate(rows):
        for key in column.keys() & effects[row].keys():
            design[index, column[key]] = effects[row][key] / std_ns[row]
    z, flagged = (observed_ns / std_ns)[rows], flagged[rows]
    residual, basis, pending = z.copy(), design.copy(), flagged.copy()
    picks: dict[int, list[K]] = {}
    while pending.any() and len(picks) < _MOST_CAUSES:
        worst = int(np.argmax(np.abs(residual) * pending + pending))
        norm = (basis**2).sum(axis=0)
        possible = (design[worst] != 0) & (norm > 1e-9 * (design**2).sum(axis=0))
        gain = np.where(possible, (residual @ basis) ** 2 / np.maximum(norm, 1e-300), -np.inf)
        best = int(gain.argmax())
        pending[worst] = False
        if not possible.any():
            continue
        picks[best] = [keys[i] for i in np.flatnonzero(gain >= gain[best] * (1 - 1e-9) - _RIVAL_CHI2) if i != best]
        unit = basis[:, best] / math.sqrt(norm[best])
        residual -= unit * (unit @ residual)
        basis -= np.outer(unit, unit @ basis)
        pending = flagged & ((np.abs(residual) > limit) | ~design[:, list(picks)].any(axis=1))
    while True:
        chosen = design[:, list(picks)]
        inverse = np.linalg.pinv(chosen)
        sizes, errors = inverse @ z, np.linalg.norm(inverse, axis=1)
        # An early pick can turn out needless once later ones explain its rows.
        touched = chosen[flagged] != 0
        needless = (np.abs(sizes) < 3 * errors) & ~touched[touched.sum(axis=1) == 1].any(axis=0)
        if not needless.any():
            break
        del picks[list(picks)[int(np.argmin(np.where(needless, np.abs(sizes) / errors, np.inf)))]]
    return [
        Cause(
            keys[i], float(size), abs(float(size / error)), picks[i], [rows[r] for r in np.flatnonzero(seen * flagged)]
        )
        for i, size, error, seen in zip(picks, sizes, errors, chosen.T, strict=True)
    ]
