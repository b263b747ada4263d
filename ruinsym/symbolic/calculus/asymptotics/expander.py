"""Limits and series through named parts, by arithmetic on truncated series.

The variable is point ± ε, or ±1/ε. An expression becomes a sum of scales exp(rate/ε) × a series in
ε. A quotient or a function keeps only the scale whose rate has the greatest real part. Logarithms
of ε, symbolic powers of it, and most special functions at infinity are refused.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import count, pairwise
from typing import TypeVar

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.as_cases import CORNERED, as_cases
from ruinsym.symbolic.calculus.assumptions.facts import Facts, by_relations
from ruinsym.symbolic.calculus.assumptions.known_signs import difference
from ruinsym.symbolic.calculus.asymptotics.approach import Approach
from ruinsym.symbolic.calculus.asymptotics.moving_roots import root_series
from ruinsym.symbolic.calculus.asymptotics.scales import ScaleArithmetic, Scales, TooFewTerms
from ruinsym.symbolic.calculus.asymptotics.truncated import LITTLE_O, ZERO, Truncated, constant
from ruinsym.symbolic.calculus.derivatives import derivative
from ruinsym.symbolic.closed import is_closed
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import COMPARISONS
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import inside, rebuilt

_Result = TypeVar("_Result")

_EXTRA_DEPTHS = (0, 1, 2, 4, 8)
_LONGEST_UNNAMED = 12
_MOST_TERMS = 200
_GREATEST_EXACT_POWER = 6
# For a large last argument z: a factor, and the coefficient of z^−k (DLMF 10.40.1, 8.11.2).
_ASYMPTOTIC: dict[type, tuple[Callable[..., sp.Expr], Callable[..., sp.Expr]]] = {
    sp.besseli: (
        lambda order, z: sp.exp(z) / sp.sqrt(2 * sp.pi) / sp.sqrt(z),
        lambda k, order: (
            sp.rf(sp.S.Half - order, k) * sp.rf(sp.S.Half + order, k) / 2**k / sp.factorial(k)
        ),
    ),
    sp.uppergamma: (lambda a, z: z ** (a - 1) * sp.exp(-z), lambda k, a: sp.ff(a - 1, k)),
}


class Negligible(sp.Function):
    """Something that tends to zero as its argument, the variable, moves."""


def with_enough_terms(
    task: Callable[["Expander"], _Result], approach: Approach, facts: Facts, depth: int = 1
) -> _Result:
    """The task's result, with as many terms as cancellation turns out to need."""
    for extra in _EXTRA_DEPTHS:
        try:
            return task(Expander(approach, facts, depth + extra))
        except TooFewTerms:
            continue
    raise UnsupportedError("the leading terms cancel, or come from a multiple root")


class Expander(ScaleArithmetic):
    """Expands to `depth` powers of ε beyond each leading one.

    `needs_check` once a part has been taken to be smooth, for want of a rule.

    >>> u = sp.Symbol("u")
    >>> far = Expander(Approach(u, sp.oo, -1), Facts([], {u}), 2)
    >>> far.limit((3 * u + sp.exp(-u)) / (u + sp.cos(u) * sp.exp(-u)))
    3
    """

    def __init__(self, approach: Approach, facts: Facts, depth: int) -> None:
        super().__init__(facts, depth)
        self.approach, self.variable, self.needs_check = approach, approach.variable, False
        start = [(-1, -approach.side)]
        if not approach.is_infinite:
            start = [(0, approach.point), (1, approach.side)]
        self._known: dict[sp.Basic, Scales] = {self.variable: _plain(Truncated.of(start))}

    # Results.

    def limit(self, expr: sp.Expr) -> sp.Expr:
        lasting = {k: part for k, part in self._of(expr).items() if not self._decays(k, part)}
        if not lasting:
            return sp.S.Zero
        rate, series = self._dominant(lasting)
        if rate != 0 and not self.facts.exceeds(self.facts.real_part(rate)):
            raise UnsupportedError("a rate may be zero")
        if rate != 0 or any(k < 0 and not self.facts.is_zero(a) for k, a in series.terms.items()):
            _, leading = self.leading(series)
            return self.facts.sign(leading) * sp.oo
        if series.order <= 0:
            raise TooFewTerms
        return series.terms.get(sp.S.Zero, sp.S.Zero)

    def series(self, expr: sp.Expr) -> Truncated:
        """Scales that fall exponentially are beyond every order."""
        scales = self._of(expr)
        others = [rate for rate, part in scales.items() if rate != 0 and not self._is_zero(part)]
        if not all(self.facts.exceeds(-self.facts.real_part(rate)) for rate in others):
            raise UnsupportedError("it grows exponentially or oscillates, so it has no series")
        series = scales.get(sp.S.Zero, ZERO)
        return series + Truncated({}, sp.S(self.depth)) if others else series

    def is_true(self, condition: sp.Basic) -> bool:
        """Whether the condition holds close enough to the point."""
        if self.variable not in condition.free_symbols:
            return self.facts.holds(condition)
        if not isinstance(condition, sp.Rel):
            return by_relations(condition, self.is_true)
        compare, gap = COMPARISONS[condition.rel_op], difference(condition)
        scales = {k: part for k, part in self._of(gap).items() if not self._is_zero(part)}
        if not scales:
            return compare(0, 0)
        _, leading = self.leading(self._dominant(scales)[1])
        if isinstance(condition, sp.Eq | sp.Ne):
            return compare(1, 0)
        return compare(self.facts.sign(leading), 0)

    def resolved(self, expr: sp.Expr) -> sp.Expr:
        """With each distinction of cases in the variable settled, and its names written out."""
        if self.variable not in expr.free_symbols:
            return expr
        if isinstance(expr, sp.Piecewise):
            return self.resolved(self._branch(expr))
        if isinstance(expr, Named):
            return self.resolved(expr.value)
        is_opaque = isinstance(expr, Operator | sp.Sum | sp.Integral)
        return expr if is_opaque else rebuilt(expr, self.resolved)

    def named(self, name: str, power: sp.Expr, coefficient: sp.Expr) -> sp.Expr:
        """A coefficient of the series of a name, with a name of its own if it needs one."""
        factor, root = coefficient.as_coeff_Mul()
        is_root = isinstance(root, Root)
        is_long = coefficient.has(Operator) and size(coefficient) > _LONGEST_UNNAMED
        if not (is_root or is_long):
            return coefficient
        index = str(power).replace("-", "m").replace("/", "o")
        name = f"{name}_{self.variable.name}_{index}"
        # A constant is shown by its decimals, which alone do not say what it solves.
        meaning = [root.equation(sp.Symbol(name) / factor)] if is_root and root.is_number else []
        return Named(name, coefficient, *meaning)

    def about_zero(self, expr: sp.Expr, unknown: sp.Symbol, depth: int) -> Truncated:
        """The series in another symbol, with this one's variable held still."""
        facts = Facts(self.facts.known, {*self.facts.symbols, self.variable})

        def task(expander: Expander) -> Truncated:
            found = expander.series(expr)
            if found.order < depth:
                raise TooFewTerms
            self.needs_check |= expander.needs_check
            return found

        return with_enough_terms(task, Approach(unknown, sp.S.Zero, 1), facts, depth)

    # Rules.

    def _of(self, expr: sp.Expr) -> Scales:
        if self.variable not in expr.free_symbols:
            return _plain(constant(expr))
        if expr not in self._known:
            self._known[expr] = self._by_rule(expr)
        return self._known[expr]

    def _by_rule(self, expr: sp.Expr) -> Scales:
        if expr.is_Add:
            return self._sum([self._of(term) for term in expr.args])
        if expr.is_Mul:
            return reduce(self._product, map(self._of, expr.args))
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.exp):
            return self._exponential(self.series(expr.args[0]))
        if isinstance(expr, sp.log):
            return _plain(self._logarithm(expr.args[0]))
        if isinstance(expr, sp.Piecewise):
            return self._of(self._branch(expr))
        if isinstance(expr, CORNERED):
            return self._of(as_cases(expr))
        is_exponential = isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh)
        if is_exponential and self._is_large(expr.args[0]):
            argument = sp.Dummy()
            return self._of(expr.func(argument).rewrite(sp.exp).xreplace({argument: expr.args[0]}))
        is_tabled = type(expr) in _ASYMPTOTIC and not sp.Tuple(*expr.args[:-1]).has(self.variable)
        if is_tabled and self._is_large(expr.args[-1]):
            return self._far_out(expr)
        if isinstance(expr, Named):
            return self._name(expr)
        if isinstance(expr, sp.Sum) and (terms := self._few_terms(expr)) is not None:
            return self._of(sp.Add(*terms))
        return _plain(self._one_scale(expr))

    def _one_scale(self, expr: sp.Expr) -> Truncated:
        if isinstance(expr, Negligible):
            return Truncated({}, LITTLE_O)
        if isinstance(expr, Root) and is_closed(expr):
            return root_series(self, expr, sp.S.One, expr.letter)
        if isinstance(expr, sp.re | sp.im | sp.conjugate):
            inner = self.series(expr.args[0])
            parts = (
                (k, expr.func(a, evaluate=not a.has(Operator))) for k, a in inner.terms.items()
            )
            return Truncated.of(parts, inner.order)
        if isinstance(expr, sp.floor | sp.ceiling):
            return constant(self._whole_part(expr))
        moving = [part for part in expr.args if self.variable in part.free_symbols]
        if isinstance(expr, sp.Function) and len(moving) == 1 and isinstance(moving[0], sp.Expr):
            return self._function(expr, moving[0])
        if self.approach.is_infinite:
            raise UnsupportedError("it holds an integral, a sum or a matrix")
        self.needs_check = True
        return (self._power_series(expr) if isinstance(expr, sp.Sum) else None) or self._taylor(
            expr
        )

    def _branch(self, expr: sp.Piecewise) -> sp.Expr:
        for branch, condition in expr.args:
            if self.is_true(condition):
                return branch
        raise UnsupportedError("none of its cases holds there")

    def _name(self, name: Named) -> Scales:
        factor, root = name.value.as_coeff_Mul()
        if isinstance(root, Root) and is_closed(root):
            return _plain(root_series(self, root, factor, name.name))
        scales = self._of(name.value)
        if set(scales) != {0}:
            return scales
        series = scales[sp.S.Zero]
        terms = {k: self.named(name.name, k, a) for k, a in series.terms.items()}
        return _plain(Truncated(terms, series.order))

    def _relative(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Rational, sp.Expr, Truncated]:
        """The rate, the power k, the factor a and the small w, in exp(rate/ε) a ε^k (1 + w)."""
        rate, series = self._dominant(self._of(expr))
        power, leading = self.leading(series)
        self.facts.require_nonzero(leading)
        return rate, power, leading, series.above(power).scaled(1 / leading, -power)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Scales:
        if self.variable in exponent.free_symbols:
            return self._exponential(self.series(exponent) * self._logarithm(base))
        if exponent.is_Integer and 0 < exponent <= _GREATEST_EXACT_POWER:
            return reduce(self._product, [self._of(base)] * int(exponent))
        rate, power, leading, rest = self._relative(base)
        if not (shift := power * exponent).is_Rational:
            raise UnsupportedError("it holds a symbolic power of what tends to zero or infinity")
        binomials = (sp.ff(exponent, k) / sp.factorial(k) for k in count())
        series = rest.into(binomials, self.depth).scaled(self._raised(leading, exponent), shift)
        return {self._rate(rate * exponent): series}

    def _raised(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """The root of a square has the sign that the facts give it."""
        if base.has(Operator):
            return base**exponent
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(factored(base))]
        squares = [] if exponent.is_Integer else [(b, k) for b, k in factors if k.is_even]
        squares = [(b, k) for b, k in squares if self.facts.is_real(b)]
        rest = sp.Mul(*(b**k for b, k in factors if (b, k) not in squares))
        roots = ((self.facts.sign(b) * b) ** (k * exponent) for b, k in squares)
        return sp.Mul(rest**exponent, *roots)

    def _far_out(self, expr: sp.Expr) -> Scales:
        """By the asymptotic series of a special function of a large positive argument."""
        factor, coefficient = _ASYMPTOTIC[type(expr)]
        if not self.is_true(sp.Gt(expr.args[-1], 0, evaluate=False)):
            raise UnsupportedError("it holds a special function of what tends to minus infinity")
        coefficients = (coefficient(k, *expr.args[:-1]) for k in count())
        series = self.series(1 / expr.args[-1]).into(coefficients, self.depth)
        return self._product(self._of(factor(*expr.args)), _plain(series))

    def _is_large(self, expr: sp.Expr) -> bool:
        terms = self.series(expr).terms
        return any(k < 0 and not self.facts.is_zero(a) for k, a in terms.items())

    def _logarithm(self, expr: sp.Expr) -> Truncated:
        rate, power, leading, rest = self._relative(expr)
        if power != 0:
            raise UnsupportedError("it holds the logarithm of what tends to zero or infinity")
        coefficients = (sp.Rational(-((-1) ** k), k) if k else sp.log(leading) for k in count())
        return rest.into(coefficients, self.depth) + Truncated.of([(-1, rate)])

    def _exponential(self, exponent: Truncated) -> Scales:
        large = {k: a for k, a in exponent.terms.items() if k < 0 and not self.facts.is_zero(a)}
        if exponent.order <= 0:
            raise TooFewTerms
        if large.keys() - {-1}:
            raise UnsupportedError("it holds an exponential that is not of a linear function")
        series = exponent.above(0).into((1 / sp.factorial(k) for k in count()), self.depth)
        start = exponent.terms.get(sp.S.Zero, sp.S.Zero)
        factor = sp.exp(start if start.has(Operator) else factored(start))
        return {self._rate(large.get(sp.S.NegativeOne, sp.S.Zero)): series.scaled(factor)}

    def _finite(self, expr: sp.Expr) -> tuple[sp.Expr, Truncated]:
        """The limit, and the rest."""
        series = self.series(expr)
        if self._is_large(expr):
            raise UnsupportedError("it holds a special function of what tends to infinity")
        if series.order <= 0:
            raise TooFewTerms
        return series.terms.get(sp.S.Zero, sp.S.Zero), series.above(0)

    def _whole_part(self, expr: sp.floor | sp.ceiling) -> sp.Expr:
        start, _ = self._finite(expr.args[0])
        if not start.is_integer:
            self.facts.require_nonzero(start - sp.floor(start))
            return expr.func(start)
        if isinstance(expr, sp.floor):
            return start - int(self.is_true(sp.Lt(expr.args[0], start, evaluate=False)))
        return start + int(self.is_true(sp.Gt(expr.args[0], start, evaluate=False)))

    def _function(self, expr: sp.Function, argument: sp.Expr) -> Truncated:
        """By Taylor's series about the argument's limit."""
        start, rest = self._finite(argument)
        own = sp.Dummy(real=True)
        self.needs_check |= not isinstance(expr, sp.sin | sp.cos)

        def coefficients() -> Iterator[sp.Expr]:
            slope = expr.func(*(own if part == argument else part for part in expr.args))
            for order in count():
                yield _value_at(slope, own, start) / sp.factorial(order)
                slope = derivative(slope, own)

        return rest.into(coefficients(), self.depth)

    def _few_terms(self, expr: sp.Sum) -> list[sp.Expr] | None:
        index, *ends = expr.limits[-1]
        low, high = (self._finite(end)[0] for end in ends)
        if not ((high - low).is_Integer and -1 <= high - low < _MOST_TERMS):
            return None
        return [substitute(inside(expr), {index: low + k}) for k in range(high - low + 1)]

    def _power_series(self, expr: sp.Sum) -> Truncated | None:
        """From its first terms, if each is of a higher order than the last."""
        index, low, high = expr.limits[-1]
        if high is not sp.oo or self.variable in low.free_symbols:
            return None
        terms = (substitute(inside(expr), {index: low + k}) for k in range(self.depth + 2))
        parts = list(map(self.series, terms))
        orders = [part.valuation for part in parts if part.terms]
        if len(orders) < 2 or not all(one < other for one, other in pairwise(orders)):
            return None
        return sum(parts, Truncated({}, orders[-1]))

    def _taylor(self, expr: sp.Expr) -> Truncated:
        """The value at the point, and the integral of the derivative's series."""
        start = _value_at(expr, self.variable, self.approach.point)
        if self.depth == 1:
            return Truncated.of([(0, start)], 1)
        inner = Expander(self.approach, self.facts, self.depth - 1)
        slope = inner.series(derivative(expr, self.variable))
        if slope.valuation <= -1:
            raise UnsupportedError("it holds an integral that is singular there")
        terms = ((k + 1, self.approach.side * a / (k + 1)) for k, a in slope.terms.items())
        return Truncated.of([(0, start), *terms], slope.order + 1)


def _plain(series: Truncated) -> Scales:
    return {sp.S.Zero: series}


def _value_at(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    try:
        value = substitute(expr, {variable: point})
    except ModelError as error:
        raise UnsupportedError(f"a part of it has no value there: {error}") from None
    empty = [k for k in value.atoms(sp.Integral) if k.limits[-1][1:2] == k.limits[-1][2:]]
    value = value.xreplace(dict.fromkeys(empty, sp.S.Zero))
    is_singular = value in (sp.oo, -sp.oo) or value.has(sp.nan, sp.zoo, sp.DiracDelta)
    if is_singular or any(power.base == 0 for power in value.atoms(sp.Pow)):
        raise UnsupportedError("a part of it is singular there")
    return value
