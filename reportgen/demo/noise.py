"""Seeded noise as a function of time, so that months which are simulated apart join without a seam."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reportgen.basics.numbers import Array

# Ten octaves, from six hours to four months.
_WANDER_DAYS = tuple(2.0**octave for octave in range(-2, 8))
# A daily wave follows the weather.
_WEATHER_DAYS = (7.0, 20.0)
# Normal values are drawn in whole blocks, so that all links of a station can share them.
_BLOCK = 32


@dataclass(frozen=True)
class Noise:
    """One source of noise. The same seed and names give the same values, and other names independent ones."""

    seed: int
    names: tuple[object, ...]

    def part(self, *names: object) -> "Noise":
        return Noise(self.seed, (*self.names, *names))

    def random(self) -> np.random.Generator:
        return np.random.Generator(self.bits())

    def wander(self, mjd: Array, rms_ns: float) -> Array:
        """Flicker phase noise: equal variance in each octave of time, so that averaging gains next to nothing."""
        if not rms_ns:
            return np.zeros(len(mjd))
        return rms_ns * self._blend(mjd, _WANDER_DAYS)

    def walk(self, mjd: Array, ns_in_a_day: float) -> Array:
        """A clock's random walk, bounded by steering: each octave's variance grows as its time."""
        if not ns_in_a_day:
            return np.zeros(len(mjd))
        # With these octaves the sum's change in a day has an rms of 2.15.
        octaves = [days**0.5 * self._curve(mjd, days) for days in _WANDER_DAYS]
        return np.asarray(ns_in_a_day / 2.15 * np.sum(octaves, axis=0))

    def daily_wave(self, mjd: Array, amplitude_ns: float, change: float) -> Array:
        """`change` is the rms by which the amplitude varies over weeks, as a fraction of it."""
        size = 1 + change * self._blend(mjd, _WEATHER_DAYS) if change else 1
        return np.asarray(amplitude_ns * size * np.sin(2 * np.pi * (mjd + _first_uniform(self))))

    def daily_levels(self, mjd: Array, rms_ns: float) -> Array:
        """A new level at each midnight."""
        return rms_ns * self._normal_at(np.floor(mjd).astype(int))

    def bits(self) -> np.random.PCG64:
        return np.random.PCG64([self.seed, zlib.crc32(repr(self.names).encode())])

    def _blend(self, mjd: Array, spacings_days: tuple[float, ...]) -> Array:
        curves = [self._curve(mjd, days) for days in spacings_days]
        return np.asarray(np.sum(curves, axis=0) / len(curves) ** 0.5)

    def _curve(self, mjd: Array, spacing_days: float) -> Array:
        """Straight lines between normal values, scaled to a mean variance of 1 from the 2/3 that such lines have."""
        octave = self.part(spacing_days)
        # Each curve has its corners at times of its own.
        position = mjd / spacing_days + _first_uniform(octave)
        before, fraction = np.floor(position).astype(int), position % 1
        left, right = octave._normal_at(np.array([before, before + 1]))
        return np.asarray((left + fraction * (right - left)) * 1.5**0.5)

    def _normal_at(self, index: Array) -> Array:
        """The values at these places of one endless normal sequence."""
        if not index.size:
            return np.zeros(index.shape)
        start, stop = int(index.min()) // _BLOCK * _BLOCK, (int(index.max()) // _BLOCK + 1) * _BLOCK
        return np.asarray(_normals(self, start, stop)[index - start])


@lru_cache(maxsize=4096)
def _first_uniform(noise: Noise) -> float:
    return noise.random().random()


@lru_cache(maxsize=4096)
def _normals(noise: Noise, start: int, stop: int) -> Array:
    """By Box and Muller, from two uniform numbers each, so that one can skip to any place in the sequence."""
    bits = noise.bits()
    bits.advance(2 * start)
    radius, angle = np.random.Generator(bits).random((stop - start, 2)).T
    return np.asarray(np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle))
