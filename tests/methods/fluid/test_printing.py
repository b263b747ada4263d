"""How the terms of the fluid queue read, and that numbers never wait for that."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, t, y
from ruinsym.methods.fluid import term
from ruinsym.methods.registry import SOLVER
from ruinsym.problem.solution import NumericMethod

MODEL = rs.MarkovArrival(
    D0=[[-2, 1], [1, -4]], D1=[[1, 0], [0, 3]], claims=rs.Exponential(1), premium=4
)


@pytest.fixture(autouse=True)
def without_closed_forms(monkeypatch):
    numeric = [method for method in SOLVER.methods if isinstance(method, NumericMethod)]
    monkeypatch.setattr(SOLVER, "methods", numeric)


def test_ruin_by_a_horizon():
    assert str(MODEL.ruin_probability(t)).splitlines() == [
        "ψ(u, t) = InverseLaplace((1/z) π Ψ_z exp(U_z u) 1, z -> t)",
        "  for t >= 0",
        "  where Ψ_z is the least nonnegative solution of",
        "        Q+- + (Q++ - (z/4) I) Ψ_z + Ψ_z Q-- + Ψ_z Q-+ Ψ_z = 0",
        "        U_z = Q-- + Q-+ Ψ_z",
        "        π = [[1/2, 1/2]]",
        "        Q++ = [[-1/2, 1/4], [1/4, -1]]",
        "        Q+- = [[1/4, 0], [0, 3/4]]",
        "        Q-+ = [[1, 0], [0, 1]]",
        "        Q-- = [[-1, 0], [0, -1]]",
    ]


@pytest.mark.parametrize(
    ("formula", "text", "latex"),
    [
        (
            lambda: MODEL.density(X, Y),
            "π (I + Ψ Z) exp(K (x - u)) Q+- exp(Q-- (x + y)) q - π Ψ exp(U u) Z exp(K x) Q+-",
            r"\pi \left(I + \Psi Z\right) e^{K \left(x - u\right)} Q_{+-}",
        ),
        (
            lambda: MODEL.density(S),
            "(z I - 4 Q--)^(-1) q, z -> s/4 - u/4)",
            r"\left(z I - 4 Q_{--}\right)^{-1} q",
        ),
        (
            lambda: MODEL.probability(N <= 3, Y <= y),
            "(1/(1 - w)) π Ψ_(0, w) exp(U_(0, w) u) (I - exp(Q-- y)) 1",
            r"\left[w^{3}\right] \frac{1}{1 - w} \pi \Psi_{0, w}",
        ),
        (
            lambda: MODEL.expectation(T * Y),
            "[-Derivative(π Ψ_d exp(U_d u) (-Q--)^(-1) 1, d)]_(d = 0)",
            r"\left(- Q_{--}\right)^{-1} \mathbf{1}\right]_{d = 0}",
        ),
        (
            lambda: MODEL.expectation(Y * sp.exp(T / 100)),
            "(Q++ + (1/400) I) Ψ_(-1/100)",
            r"\left(Q_{++} + \frac{1}{400} I\right) \Psi_{- \frac{1}{100}}",
        ),
        (
            lambda: rs.Formula(1 - MODEL.probability(T > 1).expr),
            "1 - (π Ψ exp(U u) 1 - InverseLaplace(",
            r"1 - \left(\pi \Psi e^{U u} \mathbf{1} - \mathcal{L}",
        ),
        (
            lambda: rs.Formula(MODEL.density(Y).expr ** 2),
            "(π Ψ exp(U u) exp(Q-- y) q)**2",
            r"\left(\pi \Psi e^{U u} e^{Q_{--} y} q\right)^{2}",
        ),
    ],
)
def test_signs_brackets_and_the_order_of_factors(formula, text, latex):
    assert text in str(formula())
    assert latex in formula().latex()


def test_decimals_keep_the_equations():
    latex = MODEL.probability(X > 1).latex(digits=3)
    assert r"U = Q_{--} + Q_{-+} \Psi" in latex
    assert r"K = Q_{++} + \Psi Q_{-+}" in latex
    assert r"q = - Q_{--} \mathbf{1}" in MODEL.density(Y).latex(digits=3)


def test_different_weights_have_different_names():
    penalty = sp.exp(-X) + sp.exp(-2 * X) + sp.exp(-T - X) + sp.exp(-X) / 2**N
    lines = str(MODEL.expectation(penalty)).replace("where", "").splitlines()[1:]
    names = [line.split(" = " if " is " not in line else " is ")[0].strip() for line in lines]
    assert len(set(names)) == len(names)
    assert {"W_(0, 1, 1)", "W_(0, 1, 2)", "W_(1, 1, 1)", "W_(0, 1/2, 1)", "Ψ", "Ψ_1"} <= set(names)


def test_a_users_symbols_are_not_captured():
    z, q = sp.symbols("z q", positive=True)
    model = rs.Classical(rate=z, claims=rs.GeneralizedErlang([q, 1, 2]), premium=5)
    assert "(π Ψ_(z') exp(U_(z') u) exp(Q-- y) q', z' -> t)" in str(model.density(T, Y))


def test_matrices_of_unknown_size_are_put_in_words():
    shape = sp.Symbol("k", integer=True, positive=True)
    model = rs.SparreAndersen(wait=rs.Erlang(2, 1), claims=rs.Erlang(shape, 1), loading=1)
    assert "π is the law of the first phase" in str(model.ruin_probability(t))
    assert r"\text{$\pi$ is the law of the first phase}" in model.ruin_probability(t).latex()


def test_numbers_do_not_build_the_definition(monkeypatch):
    monkeypatch.setattr(term, "definition_of", lambda functional: pytest.fail("it was built"))
    model = rs.Classical(rate=1, claims=rs.Erlang(3, 3), loading=0.3)
    assert model.ruin_probability(t)(u=1, t=2) > 0
    assert model.ruin_probability(t).evalf(20, u=1, t=2) > 0
    assert model.density(T, X)(u=1, t=2, x=0.5) > 0
    assert model.variance(T + X)(u=1) > 0
    assert model.probability(X > 1, S > 3).subs(u=2)() > 0
    assert rs.Classical(rate=1, claims=rs.Erlang(3, 3), loading=0).density(X)(u=1, x=2) > 0


def test_the_limit_at_zero_loading_is_not_marked_as_another_models():
    model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=sp.Symbol("c", positive=True))
    text = str(model.probability(X <= 1))
    assert "Limit" in text and "]_(2)" not in text


def test_the_first_phase_keeps_clear_of_a_users_pi():
    model = rs.Classical(rate=1, claims=rs.Erlang(2, sp.Symbol("pi")), premium=2)
    assert "π' = [[1]]" in str(model.density(N))
