"""What is known of a formula's parameters, and what a calculation has had to assume of them.

A comparison that does not follow from the known conditions is never guessed. It is settled at a
sample point and recorded, and `by_cases` then works through the other outcome too. So a result
comes with the conditions under which it was derived.

An expression that is zero, to hundreds of bits, at several generic points is taken to be zero.
"""

import random
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice

import sympy as sp
from flint import acb, fmpq

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError
from ruinsym.numerics.precision import inexact, working_precision
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import COMPARISONS, Point, to_ball, to_test
from ruinsym.symbolic.lambdify.floats import is_cheap
from ruinsym.symbolic.names import Named, named_parts
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.simplify import size

Signs = frozenset[int]
_ANY, _PLUS, _NOT_MINUS = frozenset({-1, 0, 1}), frozenset({1}), frozenset({0, 1})

_SAMPLES, _TRIALS, _MOST_CASES = 3, 240, 16
_MOST_COSTLY_TRIALS = 24
_LONGEST_FACTORED = 200
_BITS_IF_CHEAP, _BITS = (128, 640), (48, 128)
_NO_VALUE = (ModelError, PrecisionError, NotImplementedError, ZeroDivisionError)
# The methods' names for the rates at which terms fall in u. The first is real, and the least.
_FALLING_ROOT = re.compile(r"(?P<family>R'*)(_(?P<index>\d+))?")


class Facts:
    """Conditions on some real symbols. `assumed` grows as questions are answered.

    >>> c = sp.Symbol("c")
    >>> facts = Facts([c > 1], {c})
    >>> facts.holds(1 / c < 1), facts.assumed
    (True, [])
    """

    def __init__(self, conditions: Iterable[sp.Basic], symbols: Collection[sp.Symbol]) -> None:
        parts = (part for condition in conditions for part in sp.And.make_args(condition))
        self.known = [part for part in dict.fromkeys(parts) if part != sp.true]
        mentioned = frozenset(symbols).union(*(part.free_symbols for part in self.known))
        # A symbol of another class stands for a law, and not for a number.
        self.symbols = frozenset(k for k in mentioned if type(k) in (sp.Symbol, sp.Dummy))
        self.assumed: list[sp.Basic] = []
        self._signs: dict[sp.Expr, Signs] = {}
        for condition in sorted(self.known, key=size):
            self._learn(condition)

    def given(self, *conditions: sp.Basic) -> "Facts":
        return Facts([*self.known, *conditions], self.symbols)

    # Sample points.

    @cached_property
    def samples(self) -> list[Point]:
        """Generic points at which all that is known or assumed holds."""
        count = _SAMPLES if self.symbols else 1
        costly = [k for k in self.known if k.has(Operator)]
        plain = [k for k in self.known if k not in costly]
        points = (point for point in self._trials() if _hold_at(plain, point))
        points = islice(points, _MOST_COSTLY_TRIALS if costly else None)
        return list(islice((point for point in points if _hold_at(costly, point)), count))

    def _trials(self) -> Iterator[Point]:
        draw = random.Random(0)
        for trial in range(_TRIALS):
            # Ordinary values come first, and then ever wider ones, of either sign.
            spread, point = 0.7 + trial / 60, {}
            for symbol in sp.ordered(self.symbols):
                value = fmpq(round(100_003 * 10 ** draw.uniform(-spread, spread)) + 1, 100_003)
                is_flipped = trial > 12 and not symbol.is_nonnegative and draw.random() < 0.3
                value = value.ceil() + fmpq(1) if symbol.is_integer else value
                point[symbol] = -value if is_flipped or symbol.is_nonpositive else value
            yield point

    def value(self, expr: sp.Expr, bits: int = 64, point: Point | None = None) -> acb | None:
        """At a point, by default the first sample; None if it has none there."""
        if point is None and expr.free_symbols and not self.samples:
            return None
        if point is None:
            point = self.samples[0] if expr.free_symbols else {}
        if not expr.free_symbols <= point.keys():
            return None
        try:
            with working_precision(bits):
                value = acb(inexact(to_ball(expr)(point)))
        except _NO_VALUE:
            return None
        return value if value.is_finite() else None

    def is_zero(self, expr: sp.Expr) -> bool:
        """Whether it is zero at every value of the symbols."""
        if expr.is_Number or expr.is_Symbol:
            return bool(expr == 0)
        if self.value(expr, 48) is None:
            return size(expr) <= _LONGEST_FACTORED and factored(expr) == 0
        points = self.samples if expr.free_symbols else [{}]
        return all(self._vanishes(expr, point) for point in points)

    def _vanishes(self, expr: sp.Expr, point: Point) -> bool:
        radii = []
        for bits in _BITS_IF_CHEAP if is_cheap(expr) else _BITS:
            value = self.value(expr, bits, point)
            if value is None or not value.contains(0):
                return False
            radii.append(abs(value).upper())
        if not radii[1] <= radii[0] / 2**40:
            raise UnsupportedError("a coefficient cannot be told from zero")
        return True

    # Questions.

    def holds(self, condition: sp.Basic) -> bool:
        """Whether the condition holds in the case that is being worked out."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if not isinstance(condition, sp.Rel):
            return by_relations(condition, self.holds)
        compare, gap = COMPARISONS[condition.rel_op], difference(condition)
        outcomes = {compare(sign, 0) for sign in self._checked_signs(gap)}
        if len(outcomes) == 1:
            return outcomes.pop()
        if condition in self.known or condition.negated in self.known:
            return condition in self.known
        if self.is_zero(gap):
            return compare(0, 0)
        if isinstance(condition, sp.Eq | sp.Ne):
            outcome = isinstance(condition, sp.Ne)
        else:
            outcome = self._at_sample(gap, compare)
        if gap.free_symbols or self.value(gap) is None:
            self._assume(_balanced(condition if outcome else condition.negated))
        return outcome

    def _checked_signs(self, gap: sp.Expr) -> Signs:
        """What rests on a name alone is dropped if the sample contradicts it."""
        signs = self.signs(gap)
        value = self.value(gap) if signs != _ANY and gap.has(Named) else None
        if value is None or value.real.contains(0):
            return signs
        return signs if (1 if value.real > 0 else -1) in signs else _ANY

    def _at_sample(self, gap: sp.Expr, compare: Callable[[int, int], bool]) -> bool:
        for bits in 64, 640:
            value = self.value(gap, bits)
            if value is None:
                # Any outcome will do, since it is recorded.
                return True
            if not value.imag.contains(0):
                break
            if not value.real.contains(0):
                return compare(1 if value.real > 0 else -1, 0)
        raise UnsupportedError("the sign of a coefficient is not known")

    def _assume(self, condition: sp.Basic) -> None:
        self.samples[1:] = [k for k in self.samples[1:] if _hold_at([condition], k)]
        self.assumed.append(condition)
        self.known.append(condition)
        self._learn(condition)

    def proves(self, condition: sp.Rel) -> bool:
        """Whether it follows with no assumption."""
        compare = COMPARISONS[condition.rel_op]
        return all(compare(sign, 0) for sign in self._checked_signs(difference(condition)))

    def exceeds(self, one: sp.Expr, other: sp.Expr = sp.S.Zero) -> bool:
        return self.holds(sp.Gt(one, other, evaluate=False))

    def sign(self, expr: sp.Expr) -> int:
        """Of what is not zero."""
        if self.exceeds(expr):
            return 1
        if not self.holds(sp.Lt(expr, 0, evaluate=False)):
            raise UnsupportedError("the sign of a coefficient is not known")
        return -1

    def require_nonzero(self, expr: sp.Expr) -> None:
        """For a divisor that is not identically zero."""
        if not expr.free_symbols or 0 not in self.signs(self.real_part(expr)):
            return
        for factor in sp.Mul.make_args(_lowest_terms(expr)):
            base, power = factor.as_base_exp()
            is_open = factor.free_symbols and base is not sp.E and not power.is_negative
            if is_open and 0 in self.signs(self.real_part(base)):
                self.holds(sp.Ne(base, 0, evaluate=False))

    # Signs that follow from the conditions.

    def _learn(self, condition: sp.Basic) -> None:
        if not isinstance(condition, sp.Rel):
            return
        gap, compare = difference(condition), COMPARISONS[condition.rel_op]
        allowed = frozenset(sign for sign in _ANY if compare(sign, 0))
        self._signs[gap] = self._signs.get(gap, _ANY) & allowed
        factors = sp.Mul.make_args(_lowest_terms(gap))
        unsigned = [k for k in factors if len(self._of_form(k)) > 1]
        if len(unsigned) == 1:
            rest = self._of_form(sp.Mul(*(k for k in factors if k not in unsigned)))
            self._signs[unsigned[0]] = self._signs.get(unsigned[0], _ANY) & _times(allowed, rest)

    def signs(self, expr: sp.Expr) -> Signs:
        """Those that it is not shown to lack. A complex value counts as of either sign."""
        if expr.is_Number:
            return frozenset({int(sp.sign(expr))})
        found = self._of_form(expr)
        if len(found) > 1:
            found &= self._of_form(_lowest_terms(expr)) & self._of_form(self._by_order(expr))
        return found

    def _of_form(self, expr: sp.Expr) -> Signs:
        if expr.is_Number:
            return self.signs(expr)
        found = self._signs.get(expr, _ANY) & _times(self._signs.get(-expr, _ANY), {-1})
        if expr.is_Symbol or expr.is_NumberSymbol or isinstance(expr, sp.gamma | sp.factorial):
            found &= _declared(expr)
        elif expr.is_Mul:
            product = _PLUS
            for factor in expr.args:
                product = _times(product, self._of_form(factor))
            found &= product
        elif expr.is_Pow or isinstance(expr, sp.exp):
            found &= self._of_power(*expr.as_base_exp())
        elif isinstance(expr, Named):
            found &= self._of_name(expr)
        elif isinstance(expr, sp.re) and _root_index(expr.args[0]) is not None:
            found &= self._of_name(expr.args[0]) if _root_index(expr.args[0]) == 1 else _PLUS
        if expr.is_Add or expr.is_Symbol:
            found &= self._of_sum(expr)
        return found

    def _of_sum(self, expr: sp.Expr) -> Signs:
        """From its terms, with or without one thing that has a known sign."""
        found = _sum(map(self._of_form, expr.args)) if expr.is_Add else _ANY
        for known, signs in self._signs.items():
            for side in 1, -1:
                if len(found) > 1 and not known.free_symbols.isdisjoint(expr.free_symbols):
                    rest = map(_declared, sp.Add.make_args(expr - side * known))
                    found &= _sum([_times(signs, {side}), *rest])
        return found

    def _of_power(self, base: sp.Expr, power: sp.Expr) -> Signs:
        signs = self._of_form(base)
        if power.is_Integer:
            signs = signs - {0} if power < 0 else signs
            if power.is_even:
                return frozenset(map(abs, signs)) if self.is_real(base) else signs | {-1, 1}
            return signs
        return signs if signs <= _NOT_MINUS and signs != {0} and self.is_real(power) else _ANY

    def _of_name(self, name: Named) -> Signs:
        index = _root_index(name)
        if index is None or not name.free_symbols:
            return _ANY if name.has(PolynomialRoot) else self._of_form(name.value)
        if index > 1:
            return _PLUS if self.is_real(name) else frozenset({-1, 1})
        # The first root is zero where ruin is certain, and then so is the product of all.
        root = name.value.as_coeff_Mul()[1]
        radicals = [k for k in root.atoms(sp.Pow) if k.exp == sp.S.Half]
        if isinstance(root, PolynomialRoot):
            product = root.point[0]
        elif len(radicals) == 1 and not root.has(Operator):
            product = sp.expand(root * root.xreplace({radicals[0]: -radicals[0]}))
        else:
            return _NOT_MINUS
        return _NOT_MINUS if 0 in self._of_form(_lowest_terms(product)) else _PLUS

    def _by_order(self, expr: sp.Expr) -> sp.Expr:
        """With the real part of each later root written as more than the first root."""
        roots = {k: found for k in named_parts(expr) if (found := _FALLING_ROOT.fullmatch(k.name))}
        firsts = {found["family"]: k for k, found in roots.items() if _root_index(k) == 1}
        later = {
            self.real_part(root): firsts[found["family"]] + sp.Dummy(positive=True)
            for root, found in roots.items()
            if _root_index(root) != 1 and found["family"] in firsts and root.free_symbols
        }
        parts = (term.as_coeff_Mul() for term in sp.Add.make_args(expr))
        return sp.Add(*(factor * later.get(part, part) for factor, part in parts))

    # Real parts.

    def is_real(self, expr: sp.Expr) -> bool:
        """Whether it is shown to be."""
        if expr.is_Atom or isinstance(expr, sp.re | sp.im | sp.Abs):
            return expr != sp.I
        if not expr.free_symbols:
            value = self.value(expr, 128)
            return value is not None and value.imag.contains(0)
        if isinstance(expr, Named):
            return _root_index(expr) == 1 or self.is_real(expr.value)
        if expr.is_Pow and not expr.exp.is_Integer:
            return self._of_form(expr.base) <= _NOT_MINUS and self.is_real(expr.exp)
        is_plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos)
        return is_plain and all(map(self.is_real, expr.args))

    def real_part(self, expr: sp.Expr) -> sp.Expr:
        if self.is_real(expr):
            return expr
        if expr.is_Add:
            return sp.Add(*map(self.real_part, expr.args))
        real = [factor for factor in sp.Mul.make_args(expr) if self.is_real(factor)]
        if real:
            rest = sp.Mul(*(factor for factor in expr.args if factor not in real))
            return sp.Mul(*real) * self.real_part(rest)
        return sp.S.Zero if expr == sp.I else sp.re(expr, evaluate=False)


def difference(relation: sp.Rel) -> sp.Expr:
    left, right = relation.args
    if left == right:
        return sp.S.Zero
    ends = [end for end in (left, -right) if end in (sp.oo, -sp.oo)]
    return ends[0] if ends else left - right


def by_relations(condition: sp.Basic, test: Callable[[sp.Basic], bool]) -> bool:
    """The truth of a compound condition, from that of its parts."""
    if isinstance(condition, sp.And | sp.Or):
        combine = all if isinstance(condition, sp.And) else any
        return combine(map(test, sp.ordered(condition.args)))
    plain = sp.to_nnf(condition, simplify=False)
    if plain == condition:
        raise UnsupportedError(f"write the condition {condition} with inequalities")
    return test(plain)


def _balanced(relation: sp.Rel) -> sp.Rel:
    """c > 1, for c − 1 > 0."""
    if relation.rhs != 0:
        return relation
    terms = sp.Add.make_args(relation.lhs)
    right = [-term for term in terms if term.as_coeff_Mul()[0] < 0]
    left = [term for term in terms if term.as_coeff_Mul()[0] >= 0]
    balanced = relation.func(sp.Add(*left), sp.Add(*right), evaluate=False)
    return balanced.reversed if balanced.lhs.is_Number else balanced


def _lowest_terms(expr: sp.Expr) -> sp.Expr:
    return factored(expr) if size(expr) <= _LONGEST_FACTORED else expr


def _root_index(expr: sp.Expr) -> int | None:
    found = _FALLING_ROOT.fullmatch(expr.name) if isinstance(expr, Named) else None
    return None if found is None else int(found["index"] or 1)


def _declared(expr: sp.Expr) -> Signs:
    if expr.has(Operator):
        return _ANY
    lacks = {1: expr.is_nonpositive, 0: expr.is_nonzero, -1: expr.is_nonnegative}
    return frozenset(sign for sign, is_lacking in lacks.items() if not is_lacking)


def _times(one: Collection[int], other: Collection[int]) -> Signs:
    return frozenset(a * b for a in one for b in other)


def _sum(terms: Iterable[Signs]) -> Signs:
    parts = list(terms)
    found = frozenset().union(*parts)
    if {1, -1} <= found:
        return _ANY
    return found if all(0 in part for part in parts) else found - {0}


def _hold_at(conditions: Iterable[sp.Basic], point: Point) -> bool:
    """A condition on an undefined function rules nothing out."""
    for condition in (k for k in conditions if k.free_symbols <= point.keys()):
        try:
            with working_precision(96):
                if not to_test(condition)(point):
                    return False
        except UnsupportedError:
            continue
        except _NO_VALUE:
            return False
    return True


def by_cases(work: Callable[[Facts], sp.Expr], facts: Facts) -> tuple[sp.Expr, sp.Basic]:
    """The result for every outcome of the comparisons that `work` makes, and where it holds.

    >>> a = sp.Symbol("a", positive=True)
    >>> by_cases(lambda facts: 1 / (a - 1) if facts.exceeds(a - 1) else sp.oo, Facts([], {a}))
    (Piecewise((1/(a - 1), a > 1), (oo, True)), True)
    """
    budget, errors = iter(range(_MOST_CASES)), []

    def explored(facts: Facts) -> tuple[sp.Expr | None, sp.Basic]:
        known = list(facts.known)
        try:
            value, covered = work(facts), sp.true
        except UnsupportedError as error:
            errors.append(error)
            value, covered = None, sp.false
        for index, assumed in reversed(list(enumerate(facts.assumed))):
            other = Facts([*known, *facts.assumed[:index], assumed.negated], facts.symbols)
            is_open = not isinstance(assumed, sp.Ne) and next(budget, None) is not None
            is_open = is_open and facts.value(difference(assumed)) is not None and other.samples
            instead, also = explored(other) if is_open else (None, sp.false)
            if instead is None:
                covered = covered & assumed
            elif value is None:
                value, covered = instead, also & assumed.negated
            else:
                value = _either(assumed, value, instead)
                if covered != also:
                    covered = (assumed.negated | covered) & (assumed | also)
        return value, covered

    value, covered = explored(facts)
    if value is None:
        raise errors[0]
    return value, covered


def _either(condition: sp.Rel, value: sp.Expr, instead: sp.Expr) -> sp.Expr:
    """The usual case first: not the one that is infinite or constant."""
    if value == instead:
        return value
    if value in (sp.oo, -sp.oo) or (value.is_Number and not instead.is_Number):
        condition, value, instead = condition.negated, instead, value
    rest = instead.args if isinstance(instead, sp.Piecewise) else [(instead, True)]
    return branches((value, condition), *rest)
