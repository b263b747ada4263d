"""Compares a derived form with a call, whose numbers come by a route that does not use it."""

import pytest
import sympy as sp

from ruinsym.symbolic.substitution import substitute
from ruinsym.verify.sample_points import value_at


def assert_closed_form_holds(formula, point, rel):
    """At a point whose symbols go by name, and away from any atom."""
    form = formula.quantity.closed.expr.replace(sp.DiracDelta, lambda _: 0)
    exact = {name: sp.Rational(str(value)) for name, value in point.items()}
    value = value_at(substitute(form, {k: exact[k.name] for k in form.free_symbols}), {})
    called = formula(**{k.name: exact[k.name] for k in formula.quantity.accepted})
    assert value == pytest.approx(called, rel=rel, abs=1e-14)
    return value
