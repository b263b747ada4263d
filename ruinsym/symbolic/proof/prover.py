"""Proof: the difference of the two sides reduces to zero."""

from collections.abc import Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus import as_series
from ruinsym.symbolic.calculus.generators import canonical
from ruinsym.symbolic.calculus.modular import difference, vanishes_unless
from ruinsym.symbolic.calculus.ranges import inside, variable_of_integration
from ruinsym.symbolic.calculus.terms import terms
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.proof import provisos
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.statements import ProofError
from ruinsym.symbolic.proof.working import Working, worked_out
from ruinsym.symbolic.substitution import substitute


def prove(
    claim: sp.Eq, hypotheses: Hypotheses | None = None, series: sp.Symbol | None = None
) -> list[sp.Basic]:
    """The provisos under which the claim follows from the hypotheses; or else ProofError."""
    hypotheses = hypotheses or Hypotheses.of()
    try:
        return _Proof(hypotheses, series).provisos(claim)
    except (ZeroDivisionError, ModelError, UnsupportedError) as error:
        raise ProofError(f"the sides cannot be compared: {error}") from None


class _Proof:
    def __init__(self, hypotheses: Hypotheses, series: sp.Symbol | None) -> None:
        self._hypotheses = hypotheses
        self._series = hypotheses.signs.get(series, series)
        self._working = Working()

    def provisos(self, claim: sp.Eq) -> list[sp.Basic]:
        known = self._hypotheses
        sides = [self._worked(side, self._working) for side in claim.args]
        divided = self._reduce(*sides)
        poles = sp.ordered(provisos.off_the_poles(sides[0]) | provisos.off_the_poles(sides[1]))
        found = [*self._nonzero(claim, sides, divided), *poles, *self._existence(claim)]
        names = {stand_in: symbol for symbol, stand_in in known.signs.items()}
        return [_renamed(proviso, names) for proviso in found]

    def _nonzero(
        self, claim: sp.Eq, sides: list[sp.Expr], divided: list[sp.Expr]
    ) -> list[sp.Basic]:
        """The provisos on what the claim, or its proof, divides by."""
        if 0 in self._working.corners:
            raise ProofError("it takes a derivative at a corner or a jump")
        left, right = (
            provisos.doubtful_factors(self._divisors(side) | provisos.divisors(worked))
            for side, worked in zip(claim.args, sides, strict=True)
        )
        multiples = self._divisors(sp.Tuple(*self._hypotheses.given.values()))
        introduced = provisos.doubtful_factors([*divided, *multiples, *self._working.corners])
        factors = list(sp.ordered(left | right | introduced))
        self._hypotheses.require_consistent(factors)
        # Where both sides divide by zero, the claim says nothing that could be false.
        provisos.require_exceptional(set(factors) - (left & right))
        return [provisos.not_zero(factor) for factor in factors]

    def _existence(self, claim: sp.Eq) -> list[sp.Basic]:
        """The provisos on the integrals and sums that were not worked out."""
        known, ranges = self._hypotheses, self._working.ranges
        sides, equations = (
            sp.Tuple(*(known.applied(side) for part in parts for side in part.args))
            for parts in ([claim], known.equations)
        )
        unproved = provisos.unproved(ranges, sides.free_symbols - equations.free_symbols)
        return [*provisos.whole_counts(ranges), *provisos.convergence_of(unproved)]

    def _worked(self, expr: sp.Expr, working: Working) -> sp.Expr:
        expr = self._hypotheses.applied(expr)
        if expr.has(sp.Float):
            raise ProofError("a proof needs exact numbers, not floats")
        return working(as_series(expr) if self._series else expr)

    def _divisors(self, expr: sp.Basic) -> set[sp.Expr]:
        """Those of the expression as it is written, which a substitution might cancel."""
        written = provisos.divisors(unnamed(expr))
        return {worked_out(self._hypotheses.applied(part)) for part in written}

    def _spelled(self, expr: sp.Expr) -> sp.Expr:
        expr = _named_derivatives(expr)
        return _standard(expr, 0) if self._series is None or expr.has(sp.Integral) else expr

    def _reduce(self, left: sp.Expr, right: sp.Expr) -> list[sp.Expr]:
        """Show that the sides are equal by the hypotheses; return what that divided by."""

        def prepared(expr: sp.Expr) -> sp.Expr:
            return self._spelled(self._worked(expr, Working()))

        modulo, given = self._hypotheses.modulo, self._hypotheses.given
        premises = sp.Add(*(factor * difference(part) for part, factor in given.items()))
        relations = {prepared(key): prepared(difference(zero)) for key, zero in modulo.items()}
        residual = self._spelled(left) - self._spelled(right) - prepared(premises)
        divided = []
        for zero in _termwise(residual, self._series) if self._series else [residual]:
            if (found := vanishes_unless(zero, relations)) is None:
                raise ProofError("the difference of the sides does not reduce to zero")
            divided += found
        return divided


def _renamed(proviso: sp.Basic, names: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    if not isinstance(proviso, sp.Rel):
        return proviso.xreplace(names)
    return proviso.func(*(side.xreplace(names) for side in proviso.args), evaluate=False)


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


def _standard(expr: sp.Expr, depth: int) -> sp.Expr:
    """Write the remaining integrals and sums as combinations of standard ones.

    Over a finite range the integrand is averaged with its mirror image, so that a convolution is
    the same whichever factor carries the variable.
    """
    if not expr.has(sp.Integral, sp.Sum):
        return expr
    if not isinstance(expr, sp.Integral | sp.Sum):
        return expr.func(*(_standard(argument, depth) for argument in expr.args))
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
    body = _standard(body, depth + 1).replace(
        lambda part: isinstance(part, sp.Function),
        lambda part: part.func(*map(canonical, part.args)),
    )
    return sp.Add(
        *(
            constant * expr.func(shape.at(standard), (standard, 0, end))
            for shape, constant in terms(body, standard).items()
        )
    )


def _termwise(residual: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """What must vanish if power series in the variable cancel: general terms, and the first few."""
    marks: dict[sp.Expr, sp.Dummy] = {}
    for part in sp.preorder_traversal(residual):
        if isinstance(part, sp.Sum) and part.limits[-1][1:] == (0, sp.oo):
            marks.setdefault(part, sp.Dummy())
    linear = residual.xreplace(marks)
    heads = linear.xreplace(dict.fromkeys(marks.values(), sp.S.Zero))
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
        # Each series is started where all have begun; the terms before that join the heads.
        common = max(steps for steps, _ in family)
        general.append(sp.Add(*(term.subs(m, m + common - steps) for steps, term in family)))
        for steps, term in family:
            heads += sp.Add(*(term.subs(m, k) for k in range(common - steps)))
    return [heads, *general]
