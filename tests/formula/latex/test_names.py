"""Whatever bears a user's name, the name is printed as text and never as a command."""

import pytest
import sympy as sp
from sympy.core.symbol import Str
from sympy.stats import Normal

import ruinsym as rs
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.plotting.canvas import typeset
from ruinsym.papers.nomenclature import p_fold

u = rs.u
NAMES = {
    r"\input{x}": r"\mathrm{\backslash{}input\{x\}}",
    "10% of $#": r"\mathrm{10\%\ of\ \$\#}",
    r"f_{\def}": r"\mathrm{f\_\{\backslash{}def\}}",
}
BEARERS = {
    "function": lambda name: sp.Function(name)(u),
    "unapplied function": sp.Function,
    "power": lambda name: sp.Function(name)(u) ** 2,
    "derivative": lambda name: sp.Function(name)(u).diff(u, 2),
    "derivative at a point": lambda name: sp.Function(name)(u).diff(u).subs(u, 0),
    "exponent of a function": lambda name: sp.sin(u) ** sp.Symbol(name),
    "indexed": lambda name: sp.IndexedBase(name)[1],
    "index": lambda name: sp.IndexedBase("a")[sp.Idx(name, 3)],
    "index of a quantity": lambda name: p_fold(sp.Symbol(name), u),
    "matrix entry": lambda name: sp.MatrixSymbol(name, 2, 2)[0, 1],
    "dummy": sp.Dummy,
    "wild": sp.Wild,
    "random variable": lambda name: Normal(name, 0, 1),
    "string": Str,
}


@pytest.mark.parametrize("bearer", BEARERS.values(), ids=BEARERS)
def test_a_name_stays_text(bearer):
    ordinary = latex(bearer("Q"))
    assert "Q" in ordinary
    for name, text in NAMES.items():
        assert latex(bearer(name)) == ordinary.replace("Q", text)


def test_a_formula_shows_a_function_as_text():
    name = r"\input{x}"
    assert rs.Formula(sp.Function(name)(u)).latex() == NAMES[name] + r"{\left(u \right)}"


@pytest.mark.parametrize(
    ("name", "head"), [("Gbar_i", r"\bar{G}_{i}"), ("ψ", r"\psi"), ("cost", r"\operatorname{cost}")]
)
def test_ordinary_names_of_functions_are_mathematics(name, head):
    assert latex(sp.Function(name)(u)) == head + r"{\left(u \right)}"


def test_a_label_that_matplotlib_cannot_set_holds_no_command():
    cases = sp.Piecewise((sp.Function(r"\input{x}")(u), u > 1), (0, True))
    assert typeset(cases) == r"Piecewise(($\backslash$input{x}(u), u > 1), (0, True))"
