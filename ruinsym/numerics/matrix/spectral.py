"""`row exp(A t) column` as a sum of exponentials, by the eigenvectors of A.

It is the quickest way for long arrays of times, but it fails where eigenvalues are close, and
cancels near t = 0 (Moler and Van Loan 1978). Both are detected, and then it declines.
"""

from dataclasses import dataclass

import numpy as np
from flint import acb_mat

from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate
from ruinsym.numerics.matrix.chains import Chain

_LARGEST_ORDER = 10
_MOST_CANCELLATION = 100.0


@dataclass(frozen=True)
class SpectralSum:
    """The real part of the sum of `weight exp(rate time)`, the slowest rate first."""

    weights: tuple[complex, ...]
    rates: tuple[complex, ...]

    @classmethod
    def of(cls, chain: Chain) -> "SpectralSum | None":
        """From a chain of balls with one case and one factor; None if eigenvalues are close."""
        generator = chain.factors[0].generator[0]
        if len(generator) > _LARGEST_ORDER:
            return None
        try:
            rates, left, right = acb_mat(generator.tolist()).eig(left=True, right=True)
        except ValueError:
            return None
        row = acb_mat(chain.row[0].tolist()) * right
        column = left * acb_mat(chain.column[0].tolist())
        weights = [row[0, k] * column[k, 0] for k in range(len(rates))]
        if min(value.rel_accuracy_bits() for value in (*weights, *rates)) < 56:
            return None
        pairs = [
            (float(w.real), float(r.real)) if r.imag.contains(0) else (2 * complex(w), complex(r))
            for w, r in zip(weights, rates, strict=True)
            if not r.imag < 0
        ]
        pairs.sort(key=lambda pair: -pair[1].real)
        return cls(*zip(*pairs, strict=True)) if isinstance(pairs[0][1], float) else None

    def at(self, times: Array) -> Estimate | None:
        """None if the terms cancel somewhere."""
        terms = map(_term, self.weights, self.rates, [times] * len(self.rates))
        total = next(terms)
        is_positive = all(isinstance(weight, float) and weight > 0 for weight in self.weights)
        envelope = None if is_positive else total.copy()
        for term in terms:
            total += term
        cancellation = 1.0
        if envelope is not None:
            # No term decays more slowly than the first, which therefore bounds them all.
            ratio = np.nanmax(envelope / np.abs(total), initial=1.0, where=envelope > 1e-305)
            cancellation = ratio * sum(map(abs, self.weights)) / self.weights[0].real
        if not 0 < cancellation < _MOST_CANCELLATION:
            return None
        longest = times.max()
        exponent = max(min(abs(r) * longest, 750 * abs(r / (r.real or r))) for r in self.rates)
        is_tiny = self.rates[0].real * longest < -650 or abs(self.weights[0]) < 1e-20
        underflow = SMALLEST * (len(self.rates) + sum(map(abs, self.weights))) if is_tiny else 0.0
        return Estimate(
            total, cancellation * EPSILON * (2 * exponent + 8 + len(self.rates)), underflow
        )


def _term(weight: complex, rate: complex, times: Array) -> Array:
    term = rate.real * times
    np.exp(term, out=term)
    if isinstance(rate, float):
        term *= weight
    else:
        term *= abs(weight) * np.cos(rate.imag * times + np.angle(weight))
    return term
