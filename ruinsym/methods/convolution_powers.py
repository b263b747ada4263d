"""The density of a sum of n draws from a law, in closed form, with n a symbol.

The laws that it takes have a transform which is a sum of terms

    w exp(−d s) (s + r_1)^(−a_1) ... (s + r_m)^(−a_m).

They are gamma, constant, uniform and acyclic phase-type laws, and their shifts and mixtures. The
multinomial theorem makes the n-th power a sum of such terms again, and each inverts: to a gamma
density if it has one rate, to Kummer's 1F1 if it has two, and to a series of 1F1s if it has more.
No difference of rates is divided by, so the forms hold whichever is larger, and if they are equal.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import starmap

import sympy as sp

from ruinsym.laws.powers import raised
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.tidying import (
    Limit,
    exponents_by_base,
    indices,
    new_index,
    series,
)


@dataclass(frozen=True)
class TransformTerm:
    """The transform `weight exp(−delay s) Π (s + rate)^(−shape)`, summed over its `limits`."""

    weight: sp.Expr = sp.S.One
    # Pairs of a rate and its shape.
    poles: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    delay: sp.Expr = sp.S.Zero
    # The innermost first.
    limits: tuple[Limit, ...] = ()

    @property
    def order(self) -> sp.Expr:
        """The sum of the shapes."""
        return sp.Add(*(shape for _, shape in self.poles))

    def __mul__(self, other: "TransformTerm") -> "TransformTerm":
        shapes = dict(self.poles)
        for rate, shape in other.poles:
            shapes[rate] = sp.expand(shapes.get(rate, 0) + shape)
        poles = tuple((rate, shapes[rate]) for rate in sp.ordered(shapes) if shapes[rate] != 0)
        delay = sp.expand(self.delay + other.delay)
        return TransformTerm(self.weight * other.weight, poles, delay, self.limits + other.limits)

    def __pow__(self, count: sp.Expr) -> "TransformTerm":
        poles = tuple((rate, shape * count) for rate, shape in self.poles)
        # The rates stay bases of their own, so that they can cancel again.
        chance = _product(self.weight, *(_power(_scale(r), -shape) for r, shape in self.poles))
        rates = (_power(_scale(rate), shape) for rate, shape in poles)
        return TransformTerm(sp.Mul(_power(chance, count), *rates), poles, self.delay * count)

    def transform(self, s: sp.Expr) -> sp.Expr:
        poles = (raised(s + rate, -shape) for rate, shape in self.poles)
        return series(sp.Mul(self.weight, sp.exp(-self.delay * s), *poles), *self.limits)

    def times_x(self) -> list["TransformTerm"]:
        """The transform of x times the function: minus the derivative in s."""
        raised_once = (TransformTerm(shape, ((rate, sp.S.One),)) for rate, shape in self.poles)
        return [
            self * part for part in (TransformTerm(self.delay), *raised_once) if part.weight != 0
        ]

    @property
    def base(self) -> sp.Expr:
        """The rate that the others are expanded about: of numbers, the greatest."""
        return self.poles[-1][0]

    @property
    def base_weight(self) -> sp.Expr:
        """The weight, if each pole has the base rate for its numerator."""
        return _product(self.weight, _power(_scale(self.base), -self.order))

    def density(self, x: sp.Expr, *beside: sp.Basic) -> sp.Expr:
        """The inverse transform. Its indices are named apart from the symbols `beside`.

        >>> from ruinsym.symbols import n, x
        >>> (TransformTerm(poles=((sp.S.One, sp.S(2)),)) ** n).density(x)
        x**(2*n - 1)*exp(-x)/factorial(2*n - 1)
        """
        z, order, limits = x - self.delay, self.order, self.limits
        if not self.poles:
            return series(self.weight * sp.DiracDelta(z), *limits)
        length = z if self.delay == 0 or order.is_integer else sp.Abs(z, evaluate=False)
        base, body = self.base, _product(self.weight, raised(length, order - 1))
        if self.delay != 0:
            # SymPy would lift a Piecewise out of a nested sum.
            body *= sp.Heaviside(z, 1)
        taken = x, self.transform(x), *beside
        for rate, shape in self.poles[:-2]:
            m = new_index(*taken, *indices(limits))
            body *= _rising(shape, m, *taken, *indices(limits))
            body *= ((base - rate) * z) ** m / sp.factorial(m)
            order, limits = order + m, ((m, sp.S.Zero, sp.oo), *limits)
        for rate, shape in self.poles[-2:-1]:
            body *= sp.hyper([shape], [order], (base - rate) * z)
        return series(body * sp.exp(-base * z) / gamma_function(order), *limits)

    def scaled_density(self, x: sp.Expr, *beside: sp.Basic, over_x: bool = False) -> sp.Expr:
        """The same, or that over x, in powers of r x if r is the only rate but zero."""
        unit, rate, z = self, sp.S.One, sp.Dummy(positive=True)
        if self.delay == 0 and {r for r, _ in self.poles if r != 0} == {self.base}:
            rate = self.base
            poles = tuple((r / rate, shape) for r, shape in self.poles)
            unit = replace(self, weight=self.base_weight * rate, poles=poles)
        unit *= TransformTerm(rate / z if over_x else sp.S.One)
        return substitute(unit.density(z, x, *beside), {z: rate * x})


def power_of_sum(
    terms: Sequence[TransformTerm], count: sp.Expr, *beside: sp.Basic
) -> TransformTerm:
    """By the binomial theorem, for one term after another."""
    first, *rest = terms
    if not rest:
        return first**count
    i = new_index(count, *beside)
    choice = TransformTerm(sp.binomial(count, i), limits=((i, sp.S.Zero, count),))
    return first ** (count - i) * power_of_sum(rest, i, count, *beside) * choice


def collected(terms: Iterable[TransformTerm]) -> list[TransformTerm]:
    """With like terms added up."""
    weights: dict[TransformTerm, sp.Expr] = {}
    for term in terms:
        kind = replace(term, weight=sp.S.One)
        weights[kind] = factored(weights[kind] + term.weight) if kind in weights else term.weight
    return [replace(kind, weight=weight) for kind, weight in weights.items() if weight != 0]


def partial_fractions(terms: Sequence[TransformTerm]) -> list[TransformTerm]:
    """With one rate in each term. The shapes must be whole numbers, and the rates differ."""

    def split(term: TransformTerm) -> list[TransformTerm]:
        if len(term.poles) < 2:
            return [term]
        (a, _), (b, _) = term.poles[:2]
        return [
            term * TransformTerm(1 / (p - q), ((p, sp.S.NegativeOne),)) for p, q in ((b, a), (a, b))
        ]

    while any(len(term.poles) > 1 for term in terms):
        terms = collected(part for term in terms for part in split(term))
    return list(terms)


def _power(weight: sp.Expr, count: sp.Expr) -> sp.Expr:
    return sp.S.One if weight == 1 else raised(weight, count)


def _product(*factors: sp.Expr) -> sp.Expr:
    """The product, with one power of each base, which SymPy must not work out."""
    return sp.Mul(*starmap(raised, exponents_by_base(sp.Mul(*factors)).items()))


def _scale(rate: sp.Expr) -> sp.Expr:
    return sp.S.One if rate == 0 else rate


def _rising(shape: sp.Expr, steps: sp.Symbol, *beside: sp.Basic) -> sp.Expr:
    """Other programs take Pochhammer's symbol for a ratio of gamma functions, which fails at 0."""
    if shape.is_positive:
        return sp.rf(shape, steps)
    step = new_index(steps, *beside)
    return sp.Product(shape + step, (step, 0, steps - 1))


def gamma_function(order: sp.Expr) -> sp.Expr:
    """Γ(order), as a factorial if that is whole."""
    return sp.factorial(order - 1) if order.is_integer else sp.gamma(order)


def power_notation(density: str, count: sp.Expr, at: sp.Expr) -> sp.Expr:
    """p^{*n}(x), for the density with this name."""
    power, name = "{*<1>}" if count.is_Atom else "{*(<1>)}", sp.Symbol(density)
    return Notation(rf"{{<0>}}^{power}\left(<2>\right)", f"<0>^{power}(<2>)", name, count, at)
