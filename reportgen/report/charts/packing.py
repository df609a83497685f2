"""Whole numbers as short text, for the scripts that carry a chart's data. charts.js unpacks them."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from reportgen.basics.numbers import Array

_BITS, _FIRST_CHARACTER = 5, 63


def packed(numbers: Sequence[int] | Array) -> str:
    """The number format of encoded polylines: a closure in ps takes two characters, where JSON takes four or five.

    The sign goes into the lowest bit. Each character then holds five bits, the lowest first, and a sixth that says
    whether more follow.
    """
    signed = np.array(numbers, np.int64)
    unsigned = (signed << 1) ^ (signed >> 63)
    n_bits = int(unsigned.max(initial=1)).bit_length()
    rest = unsigned[:, None] >> np.arange(0, n_bits, _BITS)
    characters = _FIRST_CHARACTER + (rest & 31) + 32 * (rest > 31)
    needed = rest > 0
    needed[:, 0] = True
    return bytes(characters[needed].astype(np.uint8)).decode()


def packed_runs(numbers: Sequence[int]) -> str:
    """Each number, and how often it repeats. Most tracks are one spacing apart."""
    return packed([item for number, run in groupby(numbers) for item in (number, len(list(run)))])


def packed_hundredths(values: Array) -> str:
    """Values to two decimals, with gaps. A gap is 0, so every value from zero up is one higher."""
    hundredths = np.rint(100 * values)
    return packed(np.nan_to_num(hundredths + (hundredths >= 0)).astype(int))
