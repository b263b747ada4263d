"""A transform just above its cut, as a rational function of real quantities and of i.

There z = −w + 0i, so z^e = w^e (cos πe + i sin πe), and the exponential integral has

    Im E_α(z) = −π w^(α−1) / Γ(α),
    Re E_α(z) = exp(w) 1F1(1; 2 − α; −w)/(α − 1) − π cot(πα) w^(α−1) / Γ(α),

whose limit at a whole α is a polynomial times exp(w), less w^(α−1) Ei(w)/Γ(α).
"""

import sympy as sp

from ruinsym.laws.powers import raised, short_gamma
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.names import unnamed

# Past this shape the terms of Re E_α cancel badly, and it is left as it is.
_LARGEST_UNFOLDED_SHAPE = 20


class UpperSide:
    """The values at `point`, which lies on the cut, of functions of `s`."""

    def __init__(self, s: sp.Symbol, point: sp.Expr) -> None:
        self._s, self._point = s, point
        self.unit = sp.Dummy("i")
        # Each special function stands as a symbol while fractions are cleared.
        self._symbols: dict[sp.Expr, sp.Dummy] = {}

    def value(self, expr: sp.Expr) -> sp.Expr:
        """It is linear in `unit` if the expression is linear in its many-valued functions."""
        s = self._s
        rules = {k: self._exponential_integral(*k.args) for k in expr.atoms(sp.expint) if k.has(s)}
        rules |= {k: self._power(*k.args) for k in fractional_powers(expr, s)}
        return expr.xreplace(rules).xreplace({s: self._point})

    def parts(self, value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The real and the imaginary."""
        return value.xreplace({self.unit: sp.S.Zero}), value.diff(self.unit)

    def written(self, value: sp.Expr) -> sp.Expr:
        """In SymPy's functions again, with each of them once in a sum."""
        symbols = [*self._symbols.values()]
        value = factored(value).replace(
            lambda k: k.is_Add, lambda k: sp.collect(k, symbols, factored)
        )
        return value.xreplace({symbol: meaning for meaning, symbol in self._symbols.items()})

    def squared(self, value: sp.Expr) -> sp.Expr:
        base = self.written(value)
        return (-base if base.could_extract_minus_sign() else base) ** 2

    def _symbol(self, meaning: sp.Expr) -> sp.Expr:
        if meaning.is_Rational:
            return meaning
        return self._symbols.setdefault(meaning, sp.Dummy())

    def _negated(self, z: sp.Expr) -> sp.Expr:
        return factored(-z.xreplace({self._s: self._point}))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        angle = sp.pi * unnamed(exponent)
        cosine, sine = (self._symbol(sp.cos(angle)), self._symbol(sp.sin(angle)))
        return (cosine + self.unit * sine) / self._symbol(self._negated(base) ** -exponent)

    def _exponential_integral(self, shape: sp.Expr, z: sp.Expr) -> sp.Expr:
        w = self._negated(z)
        density = raised(w, shape - 1) * sp.exp(-w) / short_gamma(shape)
        if not (shape.is_Rational and shape <= _LARGEST_UNFOLDED_SHAPE):
            real = sp.exp(-w) * sp.re(sp.expint(shape, -w, evaluate=False), evaluate=False)
        elif shape.is_Integer:
            terms = (w**k / sp.ff(shape - 1, k + 1) for k in range(shape - 1))
            real = sp.Add(*terms) - density * sp.Ei(w)
        else:
            real = sp.hyper([1], [2 - shape], -w) / (shape - 1)
            real -= sp.pi * sp.cot(sp.pi * shape) * density
        return sp.exp(-z) * (self._symbol(real) - self.unit * sp.pi * self._symbol(density))


def fractional_powers(expr: sp.Expr, s: sp.Symbol) -> set[sp.Pow]:
    return {k for k in expr.atoms(sp.Pow) if k.base.has(s) and not k.exp.is_Integer}
