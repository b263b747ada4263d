"""Series by their values on a circle, and sums over the powers of a walk's generating function."""

import math
from collections.abc import Iterator

import numpy as np

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import Array
from ruinsym.numerics.fields import OutOfReach
from ruinsym.numerics.grouping import band_tops

# A power under exp(-this) has died out.
_NEGLIGIBLE = 36
_FREQUENCIES_AT_ONCE = 2048
# Work is counted in complex products inside a matrix product. An FFT costs this many a point.
_MOST_WORK = 6e9
_FFT_WORK = 50
_MOST_POINTS = 9_000_000


class TiltedFFT:
    """`size` points of the circle |z| = exp(`tilt`), at which series in z are evaluated.

    A coefficient read back holds those k `size` orders away too, times exp(k `tilt` `size`).
    For real series only the points of one half are kept.
    """

    _DAMPING = 30.0

    def __init__(self, size: int, tilt: float, is_real: bool = True) -> None:
        from scipy import fft

        self.check_size(size)
        self.size, self.tilt, self.is_real = fft.next_fast_len(size, real=True), tilt, is_real
        self.forward, self.back = (fft.rfft, fft.irfft) if is_real else (fft.fft, fft.ifft)
        self.log_z = tilt - 2j * np.pi * (fft.rfftfreq if is_real else fft.fftfreq)(self.size)

    @staticmethod
    def check_size(size: int) -> None:
        if size > _MOST_POINTS:
            raise OutOfReach

    @classmethod
    def damping(cls, terms: int, is_real: bool) -> "TiltedFFT":
        """For the first `terms` coefficients of a power series that does not grow."""
        return cls(4 * terms, -cls._DAMPING / (4 * terms), is_real)

    def wrapped(self, series: Array) -> Array:
        """The coefficients, summed over the orders that fall on one place of the circle."""
        if series.shape[-1] <= self.size:
            return series
        padded = np.append(series, np.zeros(-len(series) % self.size))
        return padded.reshape(-1, self.size).sum(axis=0)

    def values(self, series: Array) -> Array:
        tilted = series * np.exp(self.tilt * np.arange(series.shape[-1]))
        return self.forward(self.wrapped(tilted), self.size)

    def series(self, values: Array, orders: Array) -> Array:
        return self.back(values, self.size)[..., orders % self.size] * np.exp(-self.tilt * orders)


class PowerSums:
    """Sums over the first `count` powers of B(z) = exp(G(z)) / z, where G is a claims' exponent.

    Over many claims each frequency is followed only until it has died out, in giant and baby
    steps that make the sums matrix products (Paterson and Stockmeyer 1973). Over few claims none
    dies, and exp(j G) is expanded in the number of claims instead, at one FFT a term.
    """

    def __init__(self, circle: TiltedFFT, log_b: Array, count: int) -> None:
        self.circle, self.log_b, self.count = circle, log_b, count
        self._lifetimes = np.minimum(count, _NEGLIGIBLE / np.maximum(-log_b.real, 1e-300) + 2)
        stepping = self._lifetimes.sum()
        counting = _FFT_WORK * max(circle.size, count) * self._most_claims
        self._counts_claims = counting < stepping
        if min(stepping, counting) > _MOST_WORK:
            raise OutOfReach

    @cached_property
    def _uniformised(self) -> tuple[float, Array]:
        """The least rate r, and f with |f| <= 1, such that G(z) = G(|z|) + r (f(z) - 1)."""
        loss = self.log_b[0].real - self.log_b - 1j * self.circle.log_z.imag
        slack = 1e-12 * np.abs(loss).max() + 1e-300
        rate = float(np.max(np.abs(loss) ** 2 / (2 * np.abs(loss.real) + slack))) + slack
        return rate, 1 - loss / rate

    @cached_property
    def _most_claims(self) -> float:
        if not self.circle.is_real or self._lifetimes.mean() < self.count / 4:
            return math.inf
        mean = self._uniformised[0] * self.count
        return math.ceil(mean + 9 * math.sqrt(mean) + 9) if mean < 500 else math.inf

    def _by_claims(self) -> Iterator[tuple[Array, Array]]:
        """f^n, and its weight in each power of B."""
        (rate, claim), steps = self._uniformised, np.arange(self.count)
        power, weights = np.ones_like(claim), np.exp((self.log_b[0].real - rate) * steps)
        for number in range(1, int(self._most_claims) + 1):
            yield power, weights
            power, weights = power * claim, weights * (steps * (rate / number))
            if number % 8 == 0:
                _flush_subnormals(power, weights)

    def _by_steps(self) -> Iterator[tuple[int, Array, Array, Array]]:
        """How many powers live, the frequencies, and their giant and baby steps."""
        order = np.argsort(-self._lifetimes)
        octaves = np.flatnonzero(np.diff(band_tops(self._lifetimes[order]))) + 1
        for octave in np.split(order, octaves):
            for chunk in np.array_split(octave, len(octave) // _FREQUENCIES_AT_ONCE + 1):
                length = int(self._lifetimes[chunk[0]])
                width = math.isqrt(length) + 1
                giant = _power_table(np.exp(width * self.log_b[chunk]), -(-length // width))
                yield length, chunk, giant, _power_table(np.exp(self.log_b[chunk]), width)

    def constant_terms(self, values: Array) -> Array:
        """The coefficient of z^0 in values B^j: a row for each of values, a column for each j."""
        circle = self.circle
        if self._counts_claims:
            places = np.arange(self.count) % circle.size
            terms = self._by_claims()
            return sum(circle.back(values * f, circle.size)[:, places] * w for f, w in terms)
        weights = np.ones(len(self.log_b))
        if circle.is_real:
            weights[1 : (circle.size + 1) // 2] = 2
        values = values * (weights / circle.size)
        sums = np.zeros((len(values), self.count), complex)
        for length, chunk, giant, baby in self._by_steps():
            for total, row in zip(sums, values, strict=True):
                total[:length] += ((giant * row[chunk]) @ baby.T).ravel()[:length]
        return sums.real if circle.is_real else sums

    def polynomial(self, coefficients: Array) -> Array:
        """The sum of coefficients[j] B^j, at each point of the circle."""
        circle = self.circle
        if self._counts_claims:
            return sum(
                f * circle.forward(circle.wrapped(coefficients * w), circle.size).conj()
                for f, w in self._by_claims()
            )
        values = np.zeros(len(self.log_b), complex)
        for length, chunk, giant, baby in self._by_steps():
            padded = np.zeros(len(giant) * len(baby), complex)
            padded[:length] = coefficients[:length]
            values[chunk] = np.sum(giant * (padded.reshape(len(giant), -1) @ baby), axis=0)
        return values


def _power_table(ratio: Array, size: int) -> Array:
    """The first powers of each ratio, as rows."""
    table = np.empty((size, len(ratio)), complex)
    table[0] = 1
    for k in range(1, size):
        np.multiply(table[k - 1], ratio, out=table[k])
    if np.abs(table[-1]).min() < 1e-100:
        _flush_subnormals(table)
    return table


def _flush_subnormals(*arrays: Array) -> None:
    """Subnormal numbers are very slow to multiply."""
    for array in arrays:
        array[np.abs(array.real) + np.abs(array.imag) < 1e-100] = 0
