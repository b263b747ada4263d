"""The roots of Lundberg's polynomial, in order, with names for those that need them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from ruinsym.formula.latex.document import broken
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.numerics.precision import working_precision
from ruinsym.symbolic.definitions import Solves, Which, unused_symbols
from ruinsym.symbolic.factoring import factored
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


def _roots_of(factor: sp.Poly, positive: Collection[sp.Expr] = ()) -> list[sp.Expr]:
    """By rising real part. The expressions in `positive` are known to be."""
    coefficients = factor.monic().all_coeffs()
    if factor.degree() == 1:
        return [min(sp.expand(-coefficients[1]), factored(-coefficients[1]), key=size)]
    if factor.degree() == 2:
        return _quadratic_roots(coefficients[1], coefficients[2], positive)
    whole = factor.clear_denoms()[1] if factor.domain.is_Numerical else factor.monic()
    return [PolynomialRoot.of(whole, index) for index in range(factor.degree())]


def _quadratic_roots(b: sp.Expr, c: sp.Expr, positive: Collection[sp.Expr]) -> list[sp.Expr]:
    """Of s² + b s + c; over one denominator, if the sign of that is known."""
    middle, square = factored(-b / 2), factored(b**2 / 4 - c)
    signs = {expr: sp.Dummy(positive=True) for expr in positive}
    number, rest = middle.as_coeff_Mul()
    below, scale = sp.denom(rest), (number.q * sp.denom(rest)) ** 2
    radicand = factored(square * scale)
    if square.is_number or not below.xreplace(signs).is_positive or sp.denom(radicand).free_symbols:
        return [middle + sign * sp.sqrt(square) for sign in (-1, 1)]
    powers, above = radicand.as_powers_dict(), number.p * sp.numer(rest)
    known = (base for base in powers if base.xreplace(signs).is_positive and not base.is_number)
    outside = sp.Mul(*(base ** (powers[base] // 2) for base in known))
    forms = [sp.expand(radicand / outside**2), (above**2 - factored(c * scale)) / outside**2]
    # SymPy would give each positive factor of a product a radical of its own.
    radical = outside * sp.sqrt(min(forms, key=size))
    return [(above + sign * radical) / below / number.q for sign in (-1, 1)]


def _ordered_roots(polynomial: sp.Poly, left: int, positive: Collection[sp.Expr]) -> list[sp.Expr]:
    """With symbols, a root at zero is put after the `left` others, as a positive loading has it."""
    if polynomial.domain.is_Numerical:
        found = [r for f, count in polynomial.factor_list()[1] for r in _roots_of(f) * count]
        balls = {root: evaluate_ball(root, {}, 120) for root in found}
        with working_precision(160):
            return sorted(found, key=cmp_to_key(lambda a, b: compare_roots(balls[a], balls[b])))
    (zeros,), rest = polynomial.terms_gcd()
    found = _roots_of(rest, positive) if rest.degree() > 0 else []
    left -= max(zeros - 1, 0)
    return [*found[:left], *[sp.S.Zero] * zeros, *found[left:]]


def named_roots(
    polynomial: sp.Poly, left: int, equation: sp.Basic, positive: Collection[sp.Expr]
) -> Roots:
    """`left` is how many lie to the left. `equation` is shown where the polynomial is too long."""
    found = _ordered_roots(polynomial, left, positive)
    falling = [_negated(root) for root in reversed(found[:left])]
    return Roots(_named(falling, "R", -1, equation), _named(found[left:], "rho", 1, equation))


def named_poles(denominator: sp.Poly) -> tuple[tuple[sp.Expr, int], ...]:
    """Each rate b of a pole −b, with the pole's order."""
    poles = [
        (-root, order)
        for factor, order in denominator.factor_list()[1]
        for root in reversed(_roots_of(factor))
    ]
    rates = _named([rate for rate, _ in poles], "mu", -1, sp.Eq(denominator.as_expr(), 0))
    return tuple(zip(rates, (order for _, order in poles), strict=True))


def _negated(root: sp.Expr) -> sp.Expr:
    """With the sign inside the numerator."""
    sums = [factor for factor in sp.Mul.make_args(root) if factor.is_Add]
    return root / sums[0] * -sums[0] if sums else -root


def _needs_name(root: sp.Expr) -> bool:
    return root.has(PolynomialRoot, sp.I) or any(
        not power.exp.is_Integer for power in root.atoms(sp.Pow)
    )


def _named(
    roots: Sequence[sp.Expr], letter: str, sign: int, equation: sp.Basic
) -> tuple[sp.Expr, ...]:
    is_sole = len([root for root in roots if root != 0]) == 1
    names = [letter if is_sole else f"{letter}_{k + 1}" for k in range(len(roots))]
    names = list(map(str, unused_symbols(" ".join(names), equation)))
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
