"""A sample inside a formula: one SymPy atom, whose values print as x_i however many they are."""

import hashlib

import numpy as np
import sympy as sp
from flint import fmpq
from sympy.printing.printer import Printer

from ruinsym.laws.parameters import written
from ruinsym.numerics.estimate import Array, Estimate
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.definitions import ShownSum
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.operator import Operator

# Up to this many values are written out.
WRITTEN_OUT = 8
INDEX = sp.Dummy("i", integer=True, positive=True)


class Sample(sp.Atom):
    """Distinct values in rising order with their counts."""

    def __new__(cls, values: Array, counts: Array) -> "Sample":
        sample = sp.Atom.__new__(cls)
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        sample.values, sample.counts = values[starts] + 0.0, np.add.reduceat(counts, starts)
        digest = hashlib.sha256(sample.values.data)
        digest.update(sample.counts.data)
        sample.digest = digest.hexdigest()
        sample.values.flags.writeable = sample.counts.flags.writeable = False
        return sample

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return Sample, (self.values, self.counts)

    def _hashable_content(self) -> tuple[str]:
        return (self.digest,)

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        return sp.Symbol(self.digest).sort_key(order)

    def __len__(self) -> int:
        return int(self.counts.sum())

    def exact(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The weight and the position of each distinct value."""
        pairs = zip(self.counts.tolist(), self.values.tolist(), strict=True)
        return [(sp.Rational(k, len(self)), to_exact(v, "a value")) for k, v in pairs]

    def mean_of(self, term: sp.Expr) -> sp.Expr:
        """(1/n) Σ term, over the `INDEX` of the observation that the term holds."""
        return ShownSum(term, (INDEX, 1, len(self))) / len(self)

    def where_line(self) -> sp.Basic:
        """What x_i means."""
        words = "is the i-th least of"
        latex = r"<0> \text{ is the $i$-th least of } <1>"
        return Notation(latex, f"<0> {words} <1>", Observation(self, INDEX), self)

    def _listed(self) -> sp.Tuple:
        return sp.Tuple(*(to_exact(v, "a value") for v in np.repeat(self.values, self.counts)))

    def _sympystr(self, printer: Printer) -> str:
        if len(self) <= WRITTEN_OUT:
            return written(self._listed(), printer._print)
        return f"<{len(self):,} values from {self.values[0]:g} to {self.values[-1]:g}>"

    _sympyrepr = _sympystr

    def _latex(self, printer: Printer) -> str:
        if len(self) <= WRITTEN_OUT:
            return written(self._listed(), printer._print, as_latex=True)
        return rf"\text{{{len(self):,} values}}"


class Observation(sp.Function):
    """`Observation(sample, i)`: x_i, the i-th least value, counted from 1."""

    is_commutative = is_nonnegative = True

    @classmethod
    def eval(cls, sample: Sample, index: sp.Expr) -> sp.Expr | None:
        if not index.is_Integer:
            return None
        return to_exact(sample.values[np.cumsum(sample.counts).searchsorted(int(index))], "a value")

    def _sympystr(self, printer: Printer) -> str:
        return f"x_{printer._print(self.args[1])}"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return f"x_{{{printer._print(self.args[1])}}}" + (f"^{{{exp}}}" if exp else "")


class SampleDensity(Operator):
    """Of (sample, x): the density of a long sample. Its value is its continuous part, 0."""

    structure_size = 1

    def floats(self, *point: Array) -> Estimate:
        return Estimate(np.zeros_like(point[0]))

    def ball(self, *point: Ball) -> Ball:
        return fmpq(0)

    def definition(self) -> sp.Expr:
        sample, at = self.args
        return sample.mean_of(sp.DiracDelta(at - Observation(sample, INDEX)))

    def where(self) -> tuple[sp.Basic, ...]:
        return (self.args[0].where_line(),)
