"""Products, sums and integrals as a paper writes them. Every base of a power is positive."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from ruinsym.methods.convolution_powers import summed
from ruinsym.methods.lagrange.epochs import MOST_STAGES
from ruinsym.problem.questions import Span
from ruinsym.symbolic.calculus import sum_series
from ruinsym.symbolic.calculus.terms import factorial
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

# The most terms that are written out.
_FEW = 4
# A longer base, such as the rate of an Erlang law to the power of its shape, is taken apart.
_LONG = 100


def letter(choices: str, *beside: sp.Basic, **assumptions: bool) -> sp.Symbol:
    """A bound variable: the first of some letters that is free, or else one with a prime."""
    symbols = unused_symbols(choices, *beside, **assumptions)
    return min(symbols, key=lambda symbol: symbol.name.count("'"))


def gathered(product: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """With one exponential, whose exponent is arranged by the variables, and one power a base."""
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for factor in sp.Mul.make_args(product):
        base, exponent = (factor, sp.S.One) if factor.is_Rational else factor.as_base_exp()
        if base.is_Rational and not exponent.is_number and base > 0 and base.p * base.q > _LONG:
            base, multiple = sp.perfect_power(base) or (base, 1)
            base, exponent = sp.S(base), multiple * exponent
        exponents[base] += sp.expand_mul(exponent)
    rest, linear = sp.expand(exponents.pop(sp.E, sp.S.Zero)), sp.S.Zero
    for variable in variables:
        rest, own = rest.as_independent(variable, as_Add=True)
        linear += factored(own)
    return sp.Mul(sp.exp(linear + rest), *(base**power for base, power in exponents.items()))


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
        if not (base.is_Rational and multiple.is_Integer and abs(multiple) <= MOST_STAGES):
            multiple, exponent = sp.sign(multiple), exponent * abs(multiple)
        bases[exponent] *= base**multiple
    return sp.Mul(*plain, *(_upright(factored(base), power) for power, base in bases.items()))


def _upright(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The power, with the longer part of the base below, if the exponent's sign is open."""
    top, bottom = sp.fraction(base)
    if base.is_Rational:
        is_top_heavy = abs(base) > 1 and bottom != 1
    else:
        is_top_heavy = top.is_number or (bottom != 1 and sp.count_ops(top) > sp.count_ops(bottom))
    is_turned = is_top_heavy if exponent.is_Add else top == 1 and not base.is_Rational
    return (1 / base) ** -exponent if is_turned else base**exponent


def added(terms: Sequence[sp.Expr]) -> sp.Expr:
    """Their sum, after the factors that they all have."""
    if len(terms) == 1:
        return terms[0]
    factors = [set(sp.Mul.make_args(term)) for term in terms]
    shared = set.intersection(*factors)
    rests = sp.Add(*(sp.Mul(*(own - shared)) for own in factors))
    masks = Masks(sp.ordered(rests.atoms(sp.Function, sp.Sum, sp.Integral)))
    return sp.Mul(*shared, masks.restore(sp.factor_terms(masks.hide(rests), sign=False)))


def integral(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low == high:
        return sp.S.Zero
    outside, inside = _apart(gathered(integrand, variable), variable)
    return outside * Quadrature(inside, (variable, low, high))


def against(law: sp.Expr, weight: sp.Expr, variable: sp.Symbol, span: Span) -> sp.Expr:
    """The integral over a span, where the law may hold atoms, as terms with a `DiracDelta`."""
    if not law.has(sp.DiracDelta):
        return integral(law * weight, variable, span.start, span.high)
    if isinstance(law, sp.Piecewise):
        return branches(*((against(k, weight, variable, span), holds) for k, holds in law.args))
    if isinstance(law, sp.Sum):
        return summed(against(law.function, weight, variable, span), law.limits)
    if law.is_Add:
        return sp.Add(*(against(term, weight, variable, span) for term in law.args))
    if law.is_Mul:
        others, with_atoms = law.as_independent(sp.DiracDelta, as_Add=False)
        return against(with_atoms, others * weight, variable, span)
    (argument,) = law.args
    at = sp.expand(variable - argument / argument.diff(variable))
    is_above = not span.has_low or (at >= span.low if span.includes_low else at > span.low)
    is_below = not span.has_high or (at <= span.high if span.includes_high else at < span.high)
    mass = gathered(substitute(weight, {variable: at}))
    return branches((mass, sp.And(is_above, is_below)), (sp.S.Zero, True))


def series(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    outside, inside = _apart(term, index)
    return outside * summed(inside, [(index, low, high)])


def in_functions(
    parts: Sequence[sp.Expr], index: sp.Symbol, low: sp.Expr, time: sp.Symbol
) -> sp.Expr | None:
    """The series with these parts for its term, in Bessel functions or 0Fq's; None unless each
    part is hypergeometric, with few parameters and a positive argument."""
    bases = {power.base for power in sp.Tuple(*parts).atoms(sp.Pow) if power.base.is_Add}
    masks, sums = Masks(sp.ordered(base for base in bases if not base.has(index))), []
    for part in parts:
        outside, inside = _apart(masks.hide(part), index)
        slopes = [k.args[0].diff(index) for k in inside.atoms(sp.factorial, sp.gamma)]
        is_nested = inside.has(sp.Sum, sp.hyper, sp.Piecewise, sp.Heaviside, sp.DiracDelta)
        if is_nested or not all(k.is_Integer and k <= MOST_STAGES for k in slopes):
            return None
        found = sum_series(sp.Sum(inside, (index, low, sp.oo)))
        if found.has(sp.Sum):
            return None
        found = found.replace(_is_0f1, _as_bessel).xreplace({sp.Abs(time): time})
        sums.append(outside * found)
    return masks.restore(added(sums))


def finished(expr: sp.Expr) -> sp.Expr:
    """With sums of a few terms written out where that is shorter, and with no cases inside a sum
    or an integral: SymPy would lift them out of it, and so free its variable."""

    def rewritten(part: sp.Sum | sp.Integral) -> sp.Expr:
        body, (*inner, (index, low, high)) = part.function, part.limits
        if isinstance(part, sp.Sum) and low.is_Integer and high.is_Integer and high - low < _FEW:
            body = summed(body, inner)
            terms = [finished(substitute(body, {index: k})) for k in range(low, high + 1)]
            if terms and sp.count_ops(whole := added(terms)) <= sp.count_ops(part):
                return whole
        return part.func(part.function.replace(_is_indicator, _by_step), *part.limits)

    expr = expr.replace(lambda part: isinstance(part, sp.hyper), _as_polynomial)
    return expr.replace(lambda part: isinstance(part, sp.Sum | sp.Integral), rewritten)


def _as_polynomial(function: sp.hyper) -> sp.Expr:
    """If it is one, of a low degree."""
    degrees = [-a for a in function.ap if a.is_Integer and -_FEW < a <= 0]
    if not degrees:
        return function

    def term(m: int) -> sp.Expr:
        top, bottom = (sp.Mul(*(sp.rf(a, m) for a in row)) for row in (function.ap, function.bq))
        return top / bottom * function.argument**m / sp.factorial(m)

    return factored(sp.Add(*map(term, range(min(degrees) + 1))))


def _is_indicator(part: sp.Basic) -> bool:
    is_or_zero = isinstance(part, sp.Piecewise) and part.args[1:] == ((0, True),)
    return is_or_zero and not part.args[0].cond.has(sp.Eq)


def _by_step(cases: sp.Piecewise) -> sp.Expr:
    value, condition = cases.args[0]
    bounds = sp.And.make_args(condition)
    return value * sp.Mul(*(sp.Heaviside(k.gts - k.lts, int("=" in k.rel_op)) for k in bounds))


def _apart(term: sp.Expr, index: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors without the index, and those with it. An exponential may give one of each."""
    outside, inside = [], []
    for factor in sp.Mul.make_args(term):
        if isinstance(factor, sp.exp):
            constant, rest = map(sp.exp, factor.exp.as_independent(index, as_Add=True))
        else:
            constant, rest = (1, factor) if index in factor.free_symbols else (factor, 1)
        outside.append(constant)
        inside.append(rest)
    return sp.Mul(*outside), sp.Mul(*inside)


def _is_0f1(part: sp.Basic) -> bool:
    return isinstance(part, sp.hyper) and not part.ap and len(part.bq) == 1


def _as_bessel(function: sp.hyper) -> sp.Expr:
    order, root = function.bq[0] - 1, sp.sqrt(function.argument)
    return factorial(order) * root**-order * sp.besseli(order, 2 * root)
