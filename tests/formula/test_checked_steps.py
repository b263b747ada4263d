"""Steps and derivations as users meet them."""

import pickle

import pytest
import sympy as sp

from ruinsym import ModelError
from ruinsym.derivation import Derivation, Status, assumed, checked, proved, proved_for
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.proof import ProofError, equation

x, n = sp.Symbol("x", positive=True), sp.Symbol("n", integer=True)
SQUARE = equation((x + 1) ** 2, x**2 + 2 * x + 1)
POINTS = [{x: "0.3"}, {x: 2}]


@pytest.fixture(scope="module")
def derivation():
    root = Named("R", 1 + sp.sqrt(2))
    steps = [
        proved_for("Cube.", equation((x**n) ** 3, x ** (3 * n)), {n: [1, 2]}),
        checked("In numbers.", SQUARE, POINTS),
    ]
    return Derivation(
        "10% of a_b",
        [
            assumed(r"Take $x > 0$ & \input{file} <b>.", because="the model"),
            proved("Reduce.", equation(root**2, 2 * root + 1), label="(1)"),
            Derivation("Powers", steps),
        ],
    )


def test_a_derivation_is_a_sequence_of_its_sections_steps(derivation):
    assert derivation.counts() == dict.fromkeys(Status, 1)
    assert [step.text for step in derivation[2:]] == ["Cube.", "In numbers."]
    assert repr(derivation).startswith("<Derivation: 10% of a_b; 4 steps: 1 proved, ")
    assert "where R = 1 + sqrt(2)" in str(derivation)
    assert str(pickle.loads(pickle.dumps(derivation))) == str(derivation)


def test_text_stays_text(derivation):
    latex, markdown = derivation.latex(), derivation._repr_markdown_()
    assert r"10\% of a\_b" in latex and r"$x > 0$ \& \textbackslash{}input\{file\}" in latex
    assert r"$x > 0$ & \\input{file} &lt;b>" in markdown
    assert "$$R^{2} = " in markdown and "Here $R = 1 + " in markdown and "#### Powers" in markdown


def test_a_failed_step_raises_and_names_itself():
    wrong = equation((x + 1) ** 2, x**2 + 1)
    with pytest.raises(ProofError, match=r"\(7\) fails"):
        proved("Square.", [SQUARE, wrong], label="(7)")
    with pytest.raises(ProofError, match="at point 1, the sides differ"):
        checked("Square.", wrong, POINTS)
    with pytest.raises(ProofError, match="n: 2"):
        proved_for("Raise.", equation((x + 1) ** n, x**n + 1), {n: range(1, 4)})


@pytest.mark.parametrize(
    "call",
    [
        lambda: proved("Decided already.", sp.Eq(x, x)),
        lambda: proved("Nothing.", []),
        lambda: proved_for("No orders.", SQUARE, {n: []}),
        lambda: checked("One point.", SQUARE, POINTS[:1]),
        lambda: Derivation("Not steps", [SQUARE]),
    ],
)
def test_a_step_that_would_verify_nothing_is_refused(call):
    with pytest.raises(ModelError):
        call()
