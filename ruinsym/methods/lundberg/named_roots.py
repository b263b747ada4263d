"""The roots of Lundberg's polynomial, in order, with names for those that need them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from ruinsym.formula.latex.document import broken
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.numerics.precision import working_precision
from ruinsym.symbolic.definitions import Solves, Which
from ruinsym.symbolic.lambdify import evaluate_ball
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import PolynomialRoot, compare_roots
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s

_LONGEST_SHOWN_POLYNOMIAL = 70


@dataclass(frozen=True)
class Roots:
    """`falling` holds each R of the roots −R on the left, least first: the rates at which terms
    fall in u. `rising` holds the other roots, ρ."""

    falling: tuple[sp.Expr, ...]
    rising: tuple[sp.Expr, ...]

    @property
    def are_distinct(self) -> bool:
        """As far as can be told before symbols have values."""
        values = [-_value(r) for r in self.falling] + [_value(r) for r in self.rising]
        return len(set(values)) == len(values)


def _value(root: sp.Expr) -> sp.Expr:
    return root.value if isinstance(root, Named) else root


def _roots_of(factor: sp.Poly) -> list[sp.Expr]:
    """By rising real part."""
    coefficients = factor.monic().all_coeffs()
    if factor.degree() == 1:
        return [sp.expand(-coefficients[1])]
    if factor.degree() == 2:
        middle = sp.factor(-coefficients[1] / 2)
        half_gap = sp.sqrt(sp.factor(middle**2 - coefficients[2]))
        return [middle - half_gap, middle + half_gap]
    whole = factor.clear_denoms()[1] if factor.domain.is_Numerical else factor.monic()
    return [PolynomialRoot.of(whole, index) for index in range(factor.degree())]


def _ordered_roots(polynomial: sp.Poly, left: int) -> list[sp.Expr]:
    """With symbols, a root at zero is put after the `left` others, as a positive loading has it."""
    if polynomial.domain.is_Numerical:
        found = [r for f, count in polynomial.factor_list()[1] for r in _roots_of(f) * count]
        balls = {root: evaluate_ball(root, {}, 120) for root in found}
        with working_precision(160):
            return sorted(found, key=cmp_to_key(lambda a, b: compare_roots(balls[a], balls[b])))
    (zeros,), rest = polynomial.terms_gcd()
    found = _roots_of(rest) if rest.degree() > 0 else []
    left -= max(zeros - 1, 0)
    return [*found[:left], *[sp.S.Zero] * zeros, *found[left:]]


def named_roots(polynomial: sp.Poly, left: int, equation: sp.Basic) -> Roots:
    """`left` is how many lie to the left. `equation` is shown where the polynomial is too long."""
    found = _ordered_roots(polynomial, left)
    falling = [-root for root in reversed(found[:left])]
    return Roots(_named(falling, "R", -1, equation), _named(found[left:], "rho", 1, equation))


def _needs_name(root: sp.Expr) -> bool:
    return root.has(PolynomialRoot, sp.I) or any(
        not power.exp.is_Integer for power in root.atoms(sp.Pow)
    )


def _named(
    roots: Sequence[sp.Expr], letter: str, sign: int, equation: sp.Basic
) -> tuple[sp.Expr, ...]:
    is_sole = len([root for root in roots if root != 0]) == 1
    names = [letter if is_sole else f"{letter}_{k + 1}" for k in range(len(roots))]
    listed = [
        sign * sp.Symbol(name)
        for name, root in zip(names, roots, strict=True)
        if root.has(PolynomialRoot)
    ]
    meaning = [_meaning(listed, roots, sign, equation)] if listed else []
    return tuple(
        Named(name, root, *(meaning if root.has(PolynomialRoot) else ()))
        if _needs_name(root)
        else root
        for name, root in zip(names, roots, strict=True)
    )


def _meaning(
    listed: list[sp.Expr], roots: Sequence[sp.Expr], sign: int, equation: sp.Basic
) -> Solves:
    """The "where" line of roots that have no radicals."""
    polynomials = {root.polynomial for value in roots for root in value.atoms(PolynomialRoot)}
    shown = sp.Eq(sp.Mul(*polynomials), 0)
    is_long = any(abs(k.p) > 10**12 for k in shown.atoms(sp.Rational))
    if is_long or size(shown) > _LONGEST_SHOWN_POLYNOMIAL or shown.free_symbols != {s}:
        shown = equation
    return Solves(sp.Tuple(*listed), s, shown, Which.LEFT if sign < 0 else Which.RIGHT)


class RootList(list[sp.Expr]):
    """A plain list of SymPy expressions, which shows what their names stand for."""

    def __repr__(self) -> str:
        def one(root: sp.Expr) -> str:
            is_opaque = root.is_number and not root.is_Rational
            return f"{plain(root)} ≈ {plain(sp.N(root, 10))}" if is_opaque else plain(root)

        return f"[{', '.join(map(one, self))}]"

    def _repr_latex_(self) -> str:
        rows = [latex(list(self)), *map(broken, definitions(*self))]
        return r"$\displaystyle \begin{aligned} & " + r" \\ & ".join(rows) + r" \end{aligned}$"
