"""Proof of an identity: the difference of its two sides reduces to zero.

A normal form splits the difference into coefficients. Each is a rational function, and must have
the pseudo-remainder zero modulo the known equations. The method is sound but not complete: a
ProofError means "not shown", not "false".
"""

from collections.abc import Sequence

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.modular import Relations, difference, vanishes_unless
from ruinsym.symbolic.proof.exponential_polynomials import ExponentialPolynomials
from ruinsym.symbolic.proof.hypotheses import Hypotheses
from ruinsym.symbolic.proof.normal_forms import NormalForm, PowerSeries, RationalFunctions
from ruinsym.symbolic.proof.statements import ProofError
from ruinsym.symbolic.trees import replaced_in_sides


def prove(
    claim: sp.Eq,
    hypotheses: Hypotheses | None = None,
    series: sp.Symbol | None = None,
    variables: Sequence[sp.Symbol] | None = None,
) -> list[sp.Basic]:
    """The provisos under which the claim follows from the hypotheses; or else ProofError.

    With `series` the sides are compared as power series in that symbol. With `variables`, even
    with none, they are compared as exponential polynomials in those, over algebraic numbers.

    >>> z, a = sp.Symbol("z", positive=True), sp.Symbol("a", real=True)
    >>> def area(rate):
    ...     return sp.Eq(sp.Integral(sp.exp(-rate * z), (z, 0, sp.oo)), 1 / rate, evaluate=False)
    >>> prove(area(sp.sqrt(2) - 1), variables=[z])
    []
    >>> prove(area(a), variables=[z])
    [no denominator vanishes, the integrals converge]
    """
    hypotheses = hypotheses or Hypotheses.of()
    try:
        found = _proof(claim, _normal_form(hypotheses, series, variables))
    except (ZeroDivisionError, ModelError, UnsupportedError) as error:
        raise ProofError(f"the sides cannot be compared: {error}") from None
    names = {stand_in: symbol for symbol, stand_in in hypotheses.signs.items()}
    return [replaced_in_sides(proviso, names) for proviso in found]


def _normal_form(
    hypotheses: Hypotheses, series: sp.Symbol | None, variables: Sequence[sp.Symbol] | None
) -> NormalForm:
    if series is not None:
        return PowerSeries(hypotheses, series)
    if variables is not None:
        return ExponentialPolynomials(hypotheses, variables)
    return RationalFunctions(hypotheses)


def _proof(claim: sp.Eq, form: NormalForm) -> list[sp.Basic]:
    left, right = map(form.side, claim.args)
    modulo, given = form.hypotheses.modulo, form.hypotheses.given
    zero = form.premise(sp.Add(*(factor * difference(part) for part, factor in given.items())))
    stated = {form.premise(key): form.premise(difference(part)) for key, part in modulo.items()}
    divided = []
    for coefficient in form.coefficients(left, right, zero):
        divided += _reduce_to_zero(coefficient, stated, form)
    return form.provisos(claim, [left, right], divided)


def _reduce_to_zero(coefficient: sp.Expr, stated: Relations, form: NormalForm) -> list[sp.Expr]:
    """What the reduction divided by."""
    for own in form.relations(coefficient):
        if (divided := vanishes_unless(coefficient, {**own, **stated})) is not None:
            return divided
    raise ProofError("the difference of the sides does not reduce to zero")
