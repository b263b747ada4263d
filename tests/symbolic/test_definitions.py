"""What holds of every operator's definition. Its value is tested beside the operator."""

import numpy as np
import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import ruinsym as rs
from ruinsym.formula.latex.printer import latex, plain
from ruinsym.symbolic.definitions import Solves, Which
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.operator import Operator
from tests.operators import one_operator_of_each_kind


def test_no_definition_is_a_template_and_each_name_in_it_has_a_line():
    kinds = one_operator_of_each_kind().items()
    operators = [k for kind, k in kinds if isinstance(k, Operator) and not issubclass(kind, Named)]
    assert len(operators) > 15
    for operator in operators:
        lines = [line for line in operator.where() if isinstance(line, sp.Eq | Solves)]
        whole = sp.Tuple(operator.definition(), *lines)
        assert not whole.has(Notation), operator
        defined = {line.args[0].func for line in lines} | {line.args[0] for line in lines}
        used = {call.func for call in whole.atoms(AppliedUndef)} | whole.atoms(sp.MatrixSymbol)
        assert used <= defined, operator
        has_own_name = type(operator).plain_name is not Operator.plain_name
        assert has_own_name or plain(operator.definition()) in plain(operator)


@pytest.mark.parametrize(
    "claims",
    [rs.Pareto(3, 2).limited(4), rs.Empirical(np.linspace(0.1, 2, 500))],
    ids=["integral", "sum"],
)
def test_printing_evaluates_no_definition(claims, monkeypatch):
    formula = rs.Classical(rate=1, claims=claims, loading=0.3).approximation("cramer-lundberg")
    for kind in (sp.Integral, sp.Sum):
        monkeypatch.setattr(kind, "evalf", lambda *_, **__: pytest.fail("evaluated"))
    assert "-R is the negative root" in str(formula)


@pytest.mark.parametrize(
    ("count", "text"),
    [(1, "R_1 is the root"), (2, "R_1, R_2 are the roots"), (4, "R_1, ..., R_4 are the roots")],
)
def test_one_line_names_several_roots(count, text):
    names = sp.Tuple(*sp.symbols(f"R_1:{count + 1}"))
    line = Solves(names, rs.s, sp.Eq(rs.s**5, 2), Which.RIGHT)
    assert plain(line) == f"{text} with positive real part of s**5 = 2"
    assert latex(line).endswith(r"with positive real part of } s^{5} = 2")
