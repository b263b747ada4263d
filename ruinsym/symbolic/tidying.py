"""Products, sums and integrals as a paper writes them: one exponential, common factors outside.

Every base of a power is taken to be positive.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import sympy as sp

from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbolic.trees import distinct_parts
from ruinsym.symbols import s, t, u, x, y

# A bound variable, and where it starts and ends.
Limit = tuple[sp.Symbol, sp.Expr, sp.Expr]

# A longer base, such as the rate of an Erlang law to the power of its shape, is taken apart.
_LONGEST_BASE = 100
_HIGHEST_POWER_MULTIPLIED_OUT = 12


def letter(choices: str, *beside: sp.Basic, **assumptions: bool) -> sp.Symbol:
    """A bound variable: the first of some letters that is free, or else one with a prime."""
    symbols = unused_symbols(choices, *beside, **assumptions)
    return min(symbols, key=lambda symbol: symbol.name.count("'"))


def new_index(*beside: sp.Basic, choices: str = "i j k l m h g") -> sp.Symbol:
    """A variable to sum over, from zero."""
    return letter(choices, *beside, integer=True, nonnegative=True)


def indices(limits: Iterable[Limit]) -> list[sp.Symbol]:
    return [index for index, _, _ in limits]


def exponents_by_base(product: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for factor in sp.Mul.make_args(product):
        base, exponent = (factor, sp.S.One) if factor.is_Rational else factor.as_base_exp()
        is_long = base.is_Rational and base.p * base.q > _LONGEST_BASE
        if is_long and not exponent.is_number:
            base, multiple = map(sp.S, sp.perfect_power(base) or (base, 1))
            exponent *= multiple
        exponents[base] += _multiplied_out(exponent)
    return exponents


def gathered(product: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """With one power of each base, and an exponent that is arranged by its variables.

    >>> gathered(sp.exp(-t) * sp.exp(-2 * (u + 3 * t)) * x**y / x)
    x**(y - 1)*exp(-7*t - 2*u)
    """
    return _product(exponents_by_base(product), *variables)


def with_ratios(product: sp.Expr) -> sp.Expr:
    """(a/b)^n for a^n b^(−n), and one such power for all the numbers."""
    bases: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.One)
    plain = []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if exponent.is_number or base == sp.E:
            plain.append(factor)
            continue
        multiple, exponent = sp.expand(exponent).as_content_primitive()
        if exponent.could_extract_minus_sign():
            multiple, exponent = -multiple, -exponent
        is_small = multiple.is_Integer and abs(multiple) <= _HIGHEST_POWER_MULTIPLIED_OUT
        if not (base.is_Rational and is_small):
            multiple, exponent = sp.sign(multiple), exponent * abs(multiple)
        bases[exponent] *= base**multiple
    return sp.Mul(*plain, *(_upright(factored(base), power) for power, base in bases.items()))


def added(terms: Iterable[sp.Expr]) -> sp.Expr:
    """With what all the terms share outside the bracket.

    >>> added([y * sp.exp(-t - u), -x * y * sp.exp(-t)])
    y*(-x + exp(-u))*exp(-t)
    """
    parts = [exponents_by_base(term) for term in terms if term != 0]
    if len(parts) < 2:
        return _product(parts[0]) if parts else sp.S.Zero
    bases = set(parts[0]).intersection(*parts)
    shared = {base: _shared_exponent(base, [part[base] for part in parts]) for base in bases}
    own = ({base: k - shared.get(base, 0) for base, k in part.items()} for part in parts)
    factors = _product(shared), _with_content_outside(sp.Add(*map(_product, own)))
    # A product with 1 would put a numeric factor back inside the bracket.
    return sp.Mul(*(factor for factor in factors if factor != 1))


def split_by(product: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors without the variable, and those with it. An exponential may give one of each."""
    outside, inside = {}, {}
    for base, exponent in exponents_by_base(product).items():
        if base == sp.E:
            outside[base], inside[base] = exponent.as_independent(variable, as_Add=True)
        elif variable in base.free_symbols | exponent.free_symbols:
            inside[base] = exponent
        else:
            outside[base] = exponent
    return _product(outside), _product(inside, variable)


def integral(integrand: sp.Expr, limit: Limit) -> sp.Expr:
    variable, low, high = limit
    outside, inside = split_by(integrand, variable)
    return sp.S.Zero if low == high else outside * Quadrature(inside, limit)


def series(term: sp.Expr, *limits: Limit, kind: type[Series] = Series) -> sp.Expr:
    """The innermost sum comes first. Each factor stands outside those whose indices it lacks."""
    for index, first, last in limits:
        if last - first in (-1, 0):
            term = substitute(term, {index: first}) if first == last else sp.S.Zero
        else:
            outside, inside = split_by(term, index)
            term = outside * kind(inside, (index, first, last))
    return term


def _product(exponents: Mapping[sp.Expr, sp.Expr], *variables: sp.Symbol) -> sp.Expr:
    powers = (base**exponent for base, exponent in exponents.items() if base != sp.E)
    return sp.Mul(_exponential(exponents.get(sp.E, sp.S.Zero), *variables), *powers)


def _with_content_outside(total: sp.Expr) -> sp.Expr:
    """SymPy's `factor_terms`, kept out of functions, sums and names."""
    parts = distinct_parts(total, lambda k: k.args if k.is_Add or k.is_Mul else ())
    masks = Masks(sp.ordered(k for k in parts if k.args and not (k.is_Add or k.is_Mul)))
    return masks.restore(sp.factor_terms(masks.hide(total), sign=False))


def _shared_exponent(base: sp.Expr, exponents: Sequence[sp.Expr]) -> sp.Expr:
    """Of e, the terms that all have. Else the least, but no divisor that a term lacks."""
    if base == sp.E:
        return sp.Add(*set.intersection(*(set(sp.Add.make_args(k)) for k in exponents)))
    gaps = [exponent - exponents[0] for exponent in exponents]
    if not all(gap.is_Integer for gap in gaps):
        return sp.S.Zero
    least = exponents[0] + min(gaps)
    return min(max(exponents), sp.S.Zero) if least.is_Integer and least < 0 else least


@lru_cache(maxsize=1024)
def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """SymPy's `expand` would also rewrite what a name stands for."""
    if not (expr.is_Add or expr.is_Mul):
        return expr
    return expr.func(*map(_multiplied_out, expr.args)).expand(deep=False, power_exp=False)


@lru_cache(maxsize=1024)
def _exponential(exponent: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """With one rate for each of the variables, the formulas' arguments and the dummies."""
    variables += (u, t, x, y, s, *exponent.atoms(sp.Dummy))
    rates: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(exponent):
        rate, variable = term.as_independent(*variables, as_Add=False)
        rates[variable] += rate
    signed = ((-1 if k.could_extract_minus_sign() else 1, k, at) for at, k in rates.items())
    return sp.exp(sp.Add(*(sp.Mul(sign, factored(sign * rate), at) for sign, rate, at in signed)))


def _upright(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The power, with the longer part of the base below, if the exponent's sign is open."""
    top, bottom = sp.fraction(base)
    if base.is_Rational:
        is_top_heavy = abs(base) > 1 and bottom != 1
    else:
        is_top_heavy = top.is_number or (bottom != 1 and sp.count_ops(top) > sp.count_ops(bottom))
    is_turned = is_top_heavy if exponent.is_Add else top == 1 and not base.is_Rational
    return (1 / base) ** -exponent if is_turned else base**exponent
