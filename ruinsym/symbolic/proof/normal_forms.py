"""Normal forms: how the difference of two sides is split into coefficients that must vanish."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.symbolic.calculus.generators import canonical, with_canonical_arguments
from ruinsym.symbolic.calculus.modular import Relations
from ruinsym.symbolic.calculus.ranges import variable_of_integration
from ruinsym.symbolic.calculus.series import as_series
from ruinsym.symbolic.calculus.terms import terms
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.proof import provisos
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.statements import ProofError
from ruinsym.symbolic.proof.working import Working, worked_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.trees import inside


class NormalForm(ABC):
    """Serves one proof, and keeps the conditions under which its rewriting is valid."""

    def __init__(self, hypotheses: Hypotheses) -> None:
        self.hypotheses = hypotheses

    def exact(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the rules of the hypotheses applied."""
        expr = self.hypotheses.applied(expr)
        if expr.has(sp.Float):
            raise ProofError("a proof needs exact numbers, not floats")
        return expr

    @abstractmethod
    def side(self, expr: sp.Expr) -> sp.Expr:
        """A side of the claim, with the operations that this form knows carried out."""

    def premise(self, expr: sp.Expr) -> sp.Expr:
        """The same for a part of a hypothesis, as it will be written in the coefficients."""
        return self.side(expr)

    @abstractmethod
    def coefficients(self, left: sp.Expr, right: sp.Expr, zero: sp.Expr) -> list[sp.Expr]:
        """Expressions whose vanishing shows that left − right = `zero`, which is a premise."""

    def relations(self, coefficient: sp.Expr) -> Iterator[Relations]:
        """Systems of equations that the form's own symbols solve, the cheapest first."""
        yield {}

    @abstractmethod
    def provisos(
        self, claim: sp.Eq, sides: list[sp.Expr], divided: list[sp.Expr]
    ) -> list[sp.Basic]:
        """The side conditions that are not proved. `divided` is what the zero test divided by."""


class RationalFunctions(NormalForm):
    """One rational function of generators: symbols, exponentials, integrals and the like."""

    def __init__(self, hypotheses: Hypotheses) -> None:
        super().__init__(hypotheses)
        self._working = Working()

    def exact(self, expr: sp.Expr) -> sp.Expr:
        return super().exact(unnamed(expr))

    def side(self, expr: sp.Expr) -> sp.Expr:
        return self._working(self.exact(expr))

    def premise(self, expr: sp.Expr) -> sp.Expr:
        # What a hypothesis needs in order to have a value is part of that hypothesis.
        return self._standard(worked_out(self.exact(expr)))

    def coefficients(self, left: sp.Expr, right: sp.Expr, zero: sp.Expr) -> list[sp.Expr]:
        return [self._standard(left) - self._standard(right) - zero]

    def provisos(
        self, claim: sp.Eq, sides: list[sp.Expr], divided: list[sp.Expr]
    ) -> list[sp.Basic]:
        poles = sp.ordered(
            provisos.factorial_conditions(sides[0]) | provisos.factorial_conditions(sides[1])
        )
        return [*self._nonzero(claim, sides, divided), *poles, *self._existence(claim)]

    def _standard(self, expr: sp.Expr) -> sp.Expr:
        """One spelling for each derivative, integral and sum that remains."""
        return _standard_ranges(_named_derivatives(expr), 0)

    def _nonzero(
        self, claim: sp.Eq, sides: list[sp.Expr], divided: list[sp.Expr]
    ) -> list[sp.Basic]:
        """The provisos on what the claim, or its proof, divides by."""
        if 0 in self._working.corners:
            raise ProofError("it takes a derivative at a corner or a jump")
        left, right = (
            provisos.possibly_zero_factors(self._divisors(side) | provisos.divisors(worked))
            for side, worked in zip(claim.args, sides, strict=True)
        )
        multiples = self._divisors(sp.Tuple(*self.hypotheses.given.values()))
        introduced = provisos.possibly_zero_factors([*divided, *multiples, *self._working.corners])
        factors = list(sp.ordered(left | right | introduced))
        self.hypotheses.require_consistent(factors)
        # Where both sides divide by zero, the claim says nothing that could be false.
        provisos.require_exceptional(set(factors) - (left & right))
        return [provisos.not_zero(factor) for factor in factors]

    def _existence(self, claim: sp.Eq) -> list[sp.Basic]:
        """The provisos on the integrals and sums that were not worked out."""
        known, ranges = self.hypotheses, self._working.ranges
        sides, equations = (
            sp.Tuple(*(known.applied(side) for part in parts for side in part.args))
            for parts in ([claim], known.equations)
        )
        unproved = provisos.unproved(ranges, sides.free_symbols - equations.free_symbols)
        return [*provisos.whole_counts(ranges), *provisos.convergence_of(unproved)]

    def _divisors(self, expr: sp.Basic) -> set[sp.Expr]:
        """Those of the expression as it is written, which a substitution might cancel."""
        written = provisos.divisors(unnamed(expr))
        return {worked_out(self.hypotheses.applied(part)) for part in written}


class PowerSeries(RationalFunctions):
    """Power series in one variable, which are compared by their general terms."""

    def __init__(self, hypotheses: Hypotheses, variable: sp.Symbol) -> None:
        super().__init__(hypotheses)
        self._variable = hypotheses.signs.get(variable, variable)

    def exact(self, expr: sp.Expr) -> sp.Expr:
        return as_series(super().exact(expr))

    def coefficients(self, left: sp.Expr, right: sp.Expr, zero: sp.Expr) -> list[sp.Expr]:
        (residual,) = super().coefficients(left, right, zero)
        return _series_coefficients(residual, self._variable)

    def _standard(self, expr: sp.Expr) -> sp.Expr:
        return super()._standard(expr) if expr.has(sp.Integral) else _named_derivatives(expr)


def _named_derivatives(expr: sp.Expr) -> sp.Expr:
    """Make each derivative of an undefined function a function, so that it has one spelling."""

    def named(part: sp.Derivative | sp.Subs) -> sp.Expr:
        if isinstance(part, sp.Subs):
            return substitute(part.expr, dict(zip(part.variables, part.point, strict=True)))
        function = part.expr
        if not isinstance(function, AppliedUndef) or any(
            [argument for argument in function.args if argument.has(variable)] != [variable]
            for variable in part.variables
        ):
            return part
        orders = [part.variables.count(argument) for argument in function.args]
        return sp.Function(f"{function.name}{orders}")(*function.args)

    return expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), named)


def _standard_ranges(expr: sp.Expr, depth: int) -> sp.Expr:
    """Write the remaining integrals and sums as combinations of standard ones.

    Over a finite range the integrand is averaged with its mirror image, so that a convolution is
    the same whichever factor carries the variable.
    """
    if not expr.has(sp.Integral, sp.Sum):
        return expr
    if not isinstance(expr, sp.Integral | sp.Sum):
        return expr.func(*(_standard_ranges(argument, depth) for argument in expr.args))
    variable, low, high = expr.limits[-1]
    if low.is_infinite or high is -sp.oo:
        return expr
    end = sp.oo if high is sp.oo else canonical(high - low)
    if isinstance(expr, sp.Sum):
        standard = sp.Symbol(f"index {depth}", integer=True, nonnegative=variable.is_nonnegative)
    else:
        signs = variable_of_integration(expr, sp.S.Zero, end).assumptions0
        standard = sp.Symbol(f"variable {depth}", **signs)
    places = [low + standard] if high is sp.oo else [low + standard, high - standard]
    body = inside(expr)
    body = sp.Add(*(substitute(body, {variable: place}) for place in places)) / len(places)
    body = with_canonical_arguments(_standard_ranges(body, depth + 1))
    return sp.Add(
        *(
            constant * expr.func(shape.at(standard), (standard, 0, end))
            for shape, constant in terms(body, standard).items()
        )
    )


def _series_coefficients(residual: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """What must vanish if power series in the variable cancel: general terms, and the first few."""
    marks: dict[sp.Expr, sp.Dummy] = {}
    for part in sp.preorder_traversal(residual):
        if isinstance(part, sp.Sum) and part.limits[-1][1:] == (0, sp.oo):
            marks.setdefault(part, sp.Dummy())
    linear = residual.xreplace(marks)
    leading = linear.xreplace(dict.fromkeys(marks.values(), sp.S.Zero))
    m = sp.Dummy("m", integer=True, nonnegative=True)
    families: dict[tuple[sp.Expr, ...], list[tuple[sp.Expr, sp.Expr]]] = {}
    for series, mark in marks.items():
        weight = linear.diff(mark)
        if weight.has(*marks.values()):
            raise ProofError("a product of series cannot be compared term by term")
        (index, start, _), body = series.limits[-1], inside(series)
        for shape, constant in terms(weight * body.subs(index, m + start), variable).items():
            offset, slope = canonical(shape.power).as_independent(m, as_Add=True)
            is_graded = (slope / m).is_Rational and slope != 0
            steps = offset.as_coeff_Add()[0] // (slope / m) if is_graded else 0
            family = families.setdefault((slope, offset - steps * slope / m), [])
            family.append((steps, constant * shape.at(variable)))
    general = []
    for family in families.values():
        # Each series is started where all have begun; the terms before that join the leading.
        common = max(steps for steps, _ in family)
        general.append(sp.Add(*(term.subs(m, m + common - steps) for steps, term in family)))
        for steps, term in family:
            leading += sp.Add(*(term.subs(m, k) for k in range(common - steps)))
    return [leading, *general]
