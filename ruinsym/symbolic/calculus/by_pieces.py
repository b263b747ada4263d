"""Exact integrals of sums of powers, exponentials, sines and cosines, whose rates may be names.

The range is cut where a case changes, and each piece is integrated by parts. Convergence and the
order of the cuts are put to `Facts`, so they are proved or become conditions. The terms of gamma
and Pareto laws, x^p exp(−r x) and x^n (a + b x)^p, have rules too.
"""

from functools import reduce
from itertools import accumulate

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.as_cases import CORNERED, as_cases
from ruinsym.symbolic.calculus.assumptions.facts import Facts
from ruinsym.symbolic.calculus.assumptions.known_signs import difference
from ruinsym.symbolic.calculus.asymptotics.approach import Approach
from ruinsym.symbolic.calculus.asymptotics.expander import with_enough_terms
from ruinsym.symbolic.calculus.terms import Shape, is_whole, linear, terms
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import COMPARISONS
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.trees import rebuilt

_INFINITE = (sp.oo, -sp.oo)
_NO_RULE = "no rule gives this integral"
# The real and imaginary parts, as if every symbol were real.
_Pair = tuple[sp.Expr, sp.Expr]


def exact_integral(
    expr: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts
) -> sp.Expr:
    """Raises UnsupportedError for any other kind of integrand.

    >>> x = sp.Symbol("x", real=True)
    >>> exact_integral(sp.exp(-abs(x)) * sp.cos(x), x, -sp.oo, sp.oo, Facts([], {x}))
    1
    """
    if low == high:
        return sp.S.Zero
    expr = _unfolded(expr, variable)
    cases = _first_cases(expr, variable)
    if cases is None:
        return _Piece(variable, facts).integral(expr, low, high)
    (branch, condition), *rest = cases.args
    relation = next(sp.ordered(_relations(condition)))

    def where(holds: bool, start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        left = condition.xreplace({relation: sp.S(holds)})
        settled = expr.xreplace({cases: branches((branch, left), *rest, (sp.nan, True))})
        return exact_integral(settled, variable, start, stop, facts)

    if variable not in relation.free_symbols:
        return where(facts.holds(relation), low, high)
    gap = _masked(difference(relation), variable, masks := Masks())
    if (line := linear(gap, variable)) is None:
        raise UnsupportedError(_NO_RULE)
    if isinstance(relation, sp.Eq | sp.Ne):
        return where(isinstance(relation, sp.Ne), low, high)
    if not facts.holds(_at_most(low, high)):
        return -exact_integral(expr, variable, high, low, facts)
    slope, cut = masks.restore(line[0]), masks.restore(-line[1] / line[0])
    above = COMPARISONS[relation.rel_op](facts.sign(slope), 0)
    is_above, is_below = (facts.proves(_at_most(*pair)) for pair in ((cut, low), (high, cut)))
    if is_above or not (is_below or facts.holds(_at_most(low, cut))):
        return where(above, low, high)
    if is_below or not facts.holds(_at_most(cut, high)):
        return where(not above, low, high)
    return _added(where(not above, low, cut), where(above, cut, high))


def _added(*parts: sp.Expr) -> sp.Expr:
    infinite = {part for part in parts if part in _INFINITE}
    if len(infinite) > 1:
        raise UnsupportedError("the integral diverges both ways")
    return infinite.pop() if infinite else sp.Add(*parts)


def _at_most(one: sp.Expr, other: sp.Expr) -> sp.Rel:
    return sp.Ge(other, one, evaluate=False)


def _relations(condition: sp.Basic) -> set[sp.Rel]:
    return (
        {condition}
        if isinstance(condition, sp.Rel)
        else set().union(*map(_relations, condition.args))
    )


def _unfolded(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """With the names and corners that hold the variable written out."""
    if variable not in expr.free_symbols:
        return expr
    if isinstance(expr, Named):
        return _unfolded(expr.value, variable)
    if isinstance(expr, CORNERED):
        return as_cases(expr)
    is_plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos)
    return rebuilt(expr, lambda part: _unfolded(part, variable)) if is_plain else expr


def _first_cases(expr: sp.Expr, variable: sp.Symbol) -> sp.Piecewise | None:
    if variable not in expr.free_symbols:
        return None
    if isinstance(expr, sp.Piecewise):
        return expr
    parts = (
        expr.args if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos) else ()
    )
    found = (_first_cases(part, variable) for part in parts)
    return next((cases for cases in found if cases is not None), None)


def _masked(expr: sp.Expr, variable: sp.Symbol, masks: Masks) -> sp.Expr:
    """With a dummy for each name, and for every other constant that is not plain arithmetic."""
    is_arithmetic = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
    if variable not in expr.free_symbols and not is_arithmetic:
        is_plain = expr.is_Rational or expr.is_Symbol
        return expr if is_plain else masks.dummies.setdefault(expr, sp.Dummy())
    if isinstance(expr, Operator | sp.Sum | sp.Integral | sp.Piecewise):
        raise UnsupportedError(_NO_RULE)
    return rebuilt(expr, lambda part: _masked(part, variable, masks))


class _Piece:
    def __init__(self, variable: sp.Symbol, facts: Facts) -> None:
        self._variable, self._facts, self._masks = variable, facts, Masks()

    def integral(self, expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if expr.has(sp.nan):
            raise UnsupportedError(_NO_RULE)
        if expr in _INFINITE:
            return expr * self._facts.sign(high - low)
        factor, rest = expr.as_independent(self._variable, as_Add=False)
        if factor.has(sp.Piecewise) and (value := self.integral(rest, low, high)) not in _INFINITE:
            return factor * value
        found = terms(_masked(expr, self._variable, self._masks), self._variable)
        total: list[sp.Expr] = []
        ends: dict[sp.Expr, list[sp.Expr]] = {low: [], high: []}
        for shape, constant in found.items():
            # The imaginary unit comes only from sines and cosines, so each term has its conjugate.
            angle = _parts(shape.rate)[1]
            if angle.could_extract_minus_sign():
                continue
            constant, shape = constant if angle == 0 else 2 * constant, self._checked(shape)
            if shape.rest != 1 or not is_whole(shape.power):
                total.append(self._special(shape, constant, low, high))
                continue
            for end in [k for k in ends if k not in _INFINITE or not self._decays(shape, k)]:
                ends[end].append(self._antiderivative(shape, constant, end))
        return _added(*total, self._at(ends[high], high), -self._at(ends[low], low))

    def _checked(self, shape: Shape) -> Shape:
        is_flat = self._facts.is_zero(self._masks.restore(shape.rate))
        return shape._replace(rate=sp.S.Zero) if is_flat else shape

    def _decays(self, shape: Shape, end: sp.Expr) -> bool:
        growth = self._facts.real_part(self._masks.restore(shape.rate))
        return self._facts.exceeds(-growth if end is sp.oo else growth)

    def _special(self, shape: Shape, constant: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if sp.Tuple(constant, *shape).has(sp.I) or -sp.oo in (low, high) or low is sp.oo:
            raise UnsupportedError(_NO_RULE)
        if shape.rate == 0:
            return self._algebraic(shape, self._masks.restore(constant), low, high)
        constant, power, rate = map(self._masks.restore, (constant, shape.power, -shape.rate))
        facts, ends = self._facts, (low, high)
        if shape.rest != 1 or not (facts.exceeds(power + 1) and facts.is_real(rate)):
            raise UnsupportedError(_NO_RULE)
        if not facts.exceeds(rate) or not all(facts.holds(_at_most(0, end)) for end in ends):
            raise UnsupportedError(_NO_RULE)
        tails = [0 if end is sp.oo else sp.uppergamma(power + 1, rate * end) for end in ends]
        tails[0] = sp.gamma(power + 1) if low == 0 else tails[0]
        return constant * (tails[0] - tails[1]) / rate ** (power + 1)

    def _algebraic(self, shape: Shape, constant: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """In z = a + b x, which must be positive at both ends."""
        variable, facts, count = self._variable, self._facts, shape.power
        base, power = sp.powsimp(shape.rest).as_base_exp()
        if shape.rest == 1:
            base, power, count = variable, shape.power, sp.S.Zero
        line = linear(base, variable)
        if line is None or power.has(variable) or not is_whole(count):
            raise UnsupportedError(_NO_RULE)
        slope, start, power = map(self._masks.restore, (*line, power))
        is_endless = high is sp.oo
        ends = [slope * end + start for end in (low, high)[: 1 if is_endless else 2]]
        if not all(map(facts.exceeds, ends + [slope] * is_endless)):
            raise UnsupportedError(_NO_RULE)
        if is_endless and not facts.exceeds(-power - count - 1):
            return facts.sign(constant) * sp.oo
        total = []
        for k in range(count + 1):
            raised = power + k + 1
            facts.require_nonzero(raised)
            first, *last = (sp.log(z) if raised == 0 else z**raised / raised for z in ends)
            total.append(sp.binomial(count, k) * (-start) ** (count - k) * (sum(last) - first))
        return constant * sp.Add(*total) / slope ** (count + 1)

    def _antiderivative(self, shape: Shape, constant: sp.Expr, end: sp.Expr) -> sp.Expr:
        """Its real part, at a finite end; or else in the variable."""
        at = self._variable if end in _INFINITE else end
        at, power = _masked(at, sp.Dummy(), self._masks), int(shape.power)
        if shape.rate == 0:
            return self._masks.restore(_parts(constant)[0] * at ** (power + 1) / (power + 1))
        growth, angle = _parts(shape.rate)
        if angle == 0:
            self._facts.require_nonzero(self._masks.restore(growth))
            sign = -1 if growth.could_extract_minus_sign() else 1
            inverse = sign / factored(sign * growth), sp.S.Zero
        elif growth == 0:
            self._facts.require_nonzero(self._masks.restore(angle))
            inverse = sp.S.Zero, -1 / angle
        else:
            norm = growth**2 + angle**2
            self._facts.require_nonzero(self._masks.restore(norm))
            inverse = growth / norm, -angle / norm
        # By parts: Σ_k (−1)^k n!/(n − k)! x^(n − k)/r^(k + 1).
        powers = accumulate([inverse] * (power + 1), _product)
        weights = ((-1) ** k * sp.ff(power, k) * at ** (power - k) for k in range(power + 1))
        pairs = [(weight * a, weight * b) for weight, (a, b) in zip(weights, powers, strict=True)]
        polynomial = sp.Add(*(a for a, _ in pairs)), sp.Add(*(b for _, b in pairs))
        addends = []
        for addend in sp.Add.make_args(constant):
            exponentials = [k for k in sp.Mul.make_args(addend) if isinstance(k, sp.exp)]
            exponent = sp.expand(sp.Add(shape.rate * at, *(k.args[0] for k in exponentials)))
            weight = _parts(addend / sp.Mul(*exponentials))
            addends.append(_product(_product(weight, polynomial), _turned(exponent))[0])
        return self._masks.restore(sp.Add(*addends))

    def _at(self, parts: list[sp.Expr], end: sp.Expr) -> sp.Expr:
        total = sp.Add(*parts)
        if end not in _INFINITE or total == 0:
            return total
        approach = Approach(self._variable, end, -1 if end is sp.oo else 1)
        return with_enough_terms(lambda expander: expander.limit(total), approach, self._facts)


def _product(one: _Pair, other: _Pair) -> _Pair:
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


def _turned(exponent: sp.Expr) -> _Pair:
    growth, angle = _parts(exponent)
    return sp.exp(growth) * sp.cos(angle), sp.exp(growth) * sp.sin(angle)


def _parts(expr: sp.Expr) -> _Pair:
    if not expr.has(sp.I):
        return expr, sp.S.Zero
    if expr is sp.I:
        return sp.S.Zero, sp.S.One
    if isinstance(expr, sp.exp):
        return _turned(expr.args[0])
    if expr.is_Add:
        real, imaginary = zip(*map(_parts, expr.args), strict=True)
        return sp.Add(*real), sp.Add(*imaginary)
    if expr.is_Mul:
        return reduce(_product, map(_parts, expr.args))
    if expr.is_Pow and is_whole(expr.exp):
        return reduce(_product, [_parts(expr.base)] * int(expr.exp))
    raise UnsupportedError(_NO_RULE)
