"""What is known of a formula's parameters, and what a calculation has had to assume of them.

A comparison that does not follow from the known conditions is never guessed. It is settled at a
sample point and recorded, and `by_cases` then works through the other outcome too. So a result
comes with the conditions under which it was derived.
"""

from collections.abc import Callable, Collection, Iterable

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.assumptions.generic_points import hold_at, lowest_terms
from ruinsym.symbolic.calculus.assumptions.known_signs import ANY, KnownSigns, Signs, difference
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.lambdify.balls import COMPARISONS
from ruinsym.symbolic.names import Named

_MOST_CASES = 16


class Facts(KnownSigns):
    """Conditions on some real symbols. `assumed` grows as questions are answered.

    >>> c = sp.Symbol("c")
    >>> facts = Facts([c > 1], {c})
    >>> facts.holds(1 / c < 1), facts.assumed
    (True, [])
    """

    def __init__(self, conditions: Iterable[sp.Basic], symbols: Collection[sp.Symbol]) -> None:
        super().__init__(conditions, symbols)
        self.assumed: list[sp.Basic] = []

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
        value = self.value(gap) if signs != ANY and gap.has(Named) else None
        if value is None or value.real.contains(0):
            return signs
        return signs if (1 if value.real > 0 else -1) in signs else ANY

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
        self.samples[1:] = [k for k in self.samples[1:] if hold_at([condition], k)]
        self.assumed.append(condition)
        self.known.append(condition)
        self.learn(condition)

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
        for factor in sp.Mul.make_args(lowest_terms(expr)):
            base, power = factor.as_base_exp()
            is_open = factor.free_symbols and base is not sp.E and not power.is_negative
            if is_open and 0 in self.signs(self.real_part(base)):
                self.holds(sp.Ne(base, 0, evaluate=False))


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
            is_open = is_open and facts.value(difference(assumed)) is not None
            is_open = is_open and bool(other.samples)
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
