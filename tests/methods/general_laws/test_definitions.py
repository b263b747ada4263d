"""What the operators print, evaluated by mpmath alone, is what their kernels give."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, n, s, t, u, y
from ruinsym.methods import registry
from ruinsym.methods.composite import ByMoments
from ruinsym.methods.general_laws import GerberShiuTransform, LadderPhases, WienerHopf
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.ladder_mean import LadderMean
from ruinsym.methods.general_laws.penalty_mean import PenaltyMean
from ruinsym.methods.general_laws.wiener_hopf_ruin import WienerHopfRuin
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM
from ruinsym.problem.solution import Solver
from ruinsym.symbolic.definitions import equal, inverse_laplace
from ruinsym.symbolic.names import Notation
from tests.by_mpmath import by_mpmath
from tests.methods.general_laws.in_floats import in_floats

POINT = {"u": 1, "t": 2, "x": 1.5, "y": 0.5, "n": 2, "s": 3.5}
HALF = sp.Rational(1, 2)
GAMMA, WAIT = rs.Gamma("5/2", 3), rs.Gamma("3/2", 2)
PHASES = rs.PhaseType([0.75, 0.25], [[-3, 2], [0, -2]])


@pytest.fixture(autouse=True)
def without_closed_forms(monkeypatch):
    """They would be shown in the operators' place."""
    kinds = [GerberShiuTransform, LadderPhases, WienerHopf, ByMoments]
    monkeypatch.setattr(registry, "SOLVER", Solver(kinds))


def with_zeros(law):
    return rs.Mixture([0.25, 0.75], [rs.Constant(0), law])


def classical(claims=GAMMA, premium="5/2"):
    return rs.Classical(rate="6/5", claims=claims, premium=premium)


def renewal(claims, wait=WAIT, premium="5/2", **first_wait):
    return rs.SparreAndersen(wait=wait, claims=claims, premium=premium, **first_wait)


MODELS = {
    "poisson": classical(),
    "loss": classical(premium="1/2"),
    "zeros": classical(with_zeros(GAMMA)),
    "atoms": classical(rs.Empirical([0, 2, 3]), 3),
    "mixed": classical(rs.Mixture([0.5, 0.5], [rs.Constant(2), GAMMA])),
    "ladder": renewal(PHASES),
    "ladder loss": renewal(PHASES, premium="1/2"),
    "ladder zeros": renewal(with_zeros(PHASES)),
    "ladder delayed": renewal(with_zeros(PHASES), first_wait=rs.Gamma("1/2", 2)),
    "ladder stationary": renewal(PHASES, first_wait="stationary"),
    "ladder steps": renewal(PHASES, rs.Empirical([0, 1, 2])),
    "walk": renewal(GAMMA),
    "walk stationary": renewal(GAMMA, first_wait="stationary"),
    "walk delayed": renewal(GAMMA, first_wait=rs.Empirical([0, 1, 2])),
}


def ruin(model):
    return model.ruin_probability()


def density(*variables, **discount):
    return lambda model: model.density(*variables, **discount)


def probability(*events):
    return lambda model: model.probability(*events)


def mean(penalty):
    return lambda model: model.expectation(penalty)


# The model, the question, and what differs from `POINT` and from the usual number of terms.
CASES = {
    "ψ(u)": ("poisson", ruin, {}),
    "T = t": ("poisson", density(T), {}),
    "T <= t": ("poisson", probability(T <= t), {}),
    "T > t": ("poisson", probability(T > t), {}),
    "T > t, with a loss": ("loss", probability(T > t), {}),
    "S = s": ("poisson", density(S), {}),
    "S > s": ("poisson", probability(S > s), {}),
    "S <= s, Y > y": ("poisson", probability(S <= s, Y > y), {}),
    "N = n": ("poisson", density(N), {}),
    "N <= n": ("poisson", probability(N <= n), {}),
    "N > n, Y <= y": ("poisson", probability(N > n, Y <= y), {}),
    "N = n, T = t": ("poisson", density(N, T), {"t": 0.5}),
    "Y <= y": ("poisson", probability(Y <= y), {}),
    "T = t, Y = y": ("poisson", density(T, Y), {}),
    "T = t, X = x": ("poisson", density(T, X), {"x": 3, "t": 2, "terms": 20}),
    "X = x": ("poisson", density(X), {"u": 2}),
    "X = x, N = n": ("poisson", density(X, N), {"x": 3}),
    "X and Y within bounds": ("poisson", probability(X > 2, X <= 3, Y > y, Y <= 1, N <= n), {}),
    "discount": ("poisson", mean(sp.exp(-T / 10) * HALF**N), {}),
    "T^2": ("poisson", mean(T**2), {}),
    "T N": ("poisson", mean(T * N * sp.exp(-T / 10)), {}),
    "Y^2, with a rate": ("poisson", mean(Y**2 * sp.exp(-Y / 2)), {}),
    "X, with a rate": ("poisson", mean(X * Y * sp.exp(-X / 2)), {}),
    "free penalty": ("poisson", mean(N * X / (1 + Y)), {}),
    "zeros, N = n": ("zeros", density(N, Y), {}),
    "zeros, T = t, X = x": ("zeros", density(T, X), {"x": 3, "t": 2, "terms": 20}),
    "atoms, ψ(u)": ("atoms", ruin, {"terms": 30}),
    "atoms, Y = y": ("atoms", density(Y), {"u": 0.75, "terms": 60}),
    "atoms, Y <= y": ("atoms", probability(Y <= y), {"u": 0.75, "terms": 30}),
    "atoms, Y^2": ("mixed", mean(Y**2), {"terms": 20}),
    "atoms, free penalty": ("mixed", mean(1 / (1 + Y)), {"terms": 20}),
    "ladder, ψ(u)": ("ladder", ruin, {}),
    "ladder, T = t, Y = y": ("ladder", density(T, Y), {}),
    "ladder, T > t": ("ladder", probability(T > t, Y > y, Y <= 1), {}),
    "ladder, N <= n": ("ladder", probability(N <= n), {}),
    "ladder, Y^2": ("ladder", mean(Y**2 * sp.exp(-Y - T / 10)), {}),
    "ladder, T N": ("ladder", mean(T * N * sp.exp(-T)), {}),
    "ladder, free penalty": ("ladder", mean(1 / (1 + Y)), {}),
    "ladder, with a loss": ("ladder loss", probability(Y <= y), {}),
    "ladder, zeros": ("ladder zeros", density(N), {}),
    "ladder, delayed": ("ladder delayed", probability(T <= t, N > n), {}),
    "ladder, stationary": ("ladder stationary", probability(T <= t), {}),
    "ladder, T <= t in steps": ("ladder steps", probability(T <= t), {"t": 1.5, "terms": 40}),
    "ladder, T < t on a step": ("ladder steps", probability(T < t), {"terms": 40}),
    "walk": ("walk", ruin, {}),
    "walk, stationary": ("walk stationary", ruin, {}),
    "walk, delayed": ("walk delayed", ruin, {}),
}


def by_kernel(formula, point):
    return formula(**{symbol.name: point[symbol.name] for symbol in formula.expr.free_symbols})


def shown(formula):
    """Off the line of a Dirac term."""
    return formula.expr.xreplace(dict.fromkeys(formula.expr.atoms(sp.DiracDelta), 0))


@pytest.mark.parametrize("case", CASES)
def test_the_definition_is_what_the_kernel_computes(case):
    model, ask, changes = CASES[case]
    formula, point = ask(MODELS[model]), POINT | changes
    operators = formula.expr.atoms(PenaltyMean)
    assert operators
    assert not any(sp.Tuple(k.definition(), *k.where()).has(Notation) for k in operators)
    assert in_floats(shown(formula), **point) == pytest.approx(by_kernel(formula, point), rel=1e-4)


@pytest.mark.parametrize("case", ["ψ(u)", "discount"])
def test_to_more_digits_by_the_plain_evaluator(case):
    model, ask, _ = CASES[case]
    formula = ask(MODELS[model])
    value = complex(by_mpmath(formula.expr, 15, **POINT))
    assert value == pytest.approx(by_kernel(formula, POINT), rel=1e-7)


def test_a_strict_bound_on_the_total_leaves_out_an_atom():
    """Jumps in both inversions leave only two digits, which is enough to tell the two apart."""
    below, at_most = (MODELS["atoms"].probability(event) for event in (S < 3, S <= 3))
    assert in_floats(below.expr, terms=13, u=1.5) == pytest.approx(below(u=1.5), rel=0.05)
    assert at_most(u=1.5) > 2 * below(u=1.5)


def with_a_sign_flipped(expr):
    """Each expression that differs from this one in the sign of one term of one sum."""
    for total in sp.ordered(expr.atoms(sp.Add)):
        for k, term in enumerate(total.args):
            yield expr.xreplace({total: total.func(*total.args[:k], -term, *total.args[k + 1 :])})


@pytest.mark.parametrize("case", ["ψ(u)", "N <= n", "Y <= y", "walk, stationary"])
def test_any_flipped_sign_in_a_definition_is_caught(case, monkeypatch):
    model, ask, changes = CASES[case]
    formula, point = ask(MODELS[model]), POINT | changes
    (operator,) = formula.expr.atoms(PenaltyMean)
    expected, flipped = by_kernel(formula, point), [*with_a_sign_flipped(operator.definition())]
    assert len(flipped) >= 4
    for wrong in flipped:
        monkeypatch.setattr(type(operator), "definition", lambda self, wrong=wrong: wrong)
        assert in_floats(formula.expr, **point) != pytest.approx(expected, rel=1e-3)


def test_a_flipped_sign_in_a_where_line_is_caught(monkeypatch):
    formula = ruin(MODELS["ladder"])
    generator, *others = formula.expr.where()
    claim, restart = generator.rhs.args
    wrong = equal(generator.lhs, claim - restart)
    monkeypatch.setattr(LadderMean, "where", lambda self: (wrong, *others))
    assert in_floats(formula.expr, u=1) != pytest.approx(formula(u=1), rel=1e-2)


@pytest.mark.parametrize(
    ("kind", "claims", "wait", "ask"),
    [
        (GerberShiuMean, GAMMA, rs.Exponential, mean(T * Y)),
        (GerberShiuMean, GAMMA, rs.Exponential, density(N)),
        (LadderMean, PHASES, lambda rate: rs.Gamma("3/2", rate), probability(T <= t)),
        (WienerHopfRuin, GAMMA, lambda rate: rs.Gamma("3/2", rate), ruin),
    ],
)
def test_a_parameter_may_have_the_name_of_a_bound_variable(kind, claims, wait, ask):
    parameters = sp.symbols("z q b v w r epsilon alpha eta A U a", positive=True)
    formula = ask(renewal(claims, wait(sp.Add(*parameters) / 6)))
    assert formula.expr.has(kind) and "'" in str(formula)
    point = POINT | {parameter.name: 1 for parameter in parameters}
    expected = by_kernel(ask(renewal(claims, wait(2))), POINT)
    assert in_floats(formula.expr, **point) == pytest.approx(expected, rel=1e-4)


def test_a_call_builds_no_definition(monkeypatch):
    for kind in (GerberShiuMean, LadderMean, WienerHopfRuin):
        for name in ("definition", "where"):
            monkeypatch.setattr(kind, name, lambda self: pytest.fail("a definition was built"))
    assert classical(premium=3).probability(T > 1, T <= 2)(u=1) > 0
    assert classical(premium=3).expectation(Y + T)(u=1) > 0
    assert classical(premium=3).density(X)(u=1, x=2) > 0
    assert renewal(PHASES, premium=3).expectation(T + Y)(u=1) > 0
    assert ruin(renewal(GAMMA, premium=3))(u=1) > 0


def test_ruin_is_printed_as_pollaczek_and_khinchine_have_it():
    rate, premium = sp.symbols("lambda c", positive=True)
    psi = ruin(rs.Classical(rate=rate, claims=rs.Gamma(HALF, HALF), premium=premium))
    (operator,), z = psi.expr.atoms(PenaltyMean), sp.Symbol("z")
    survival = (premium - rate) / (premium * z - rate + rate * CLAIM_TRANSFORM(z))
    assert operator.definition() == inverse_laplace(1 / z - survival, z, u)


def test_without_a_net_profit_that_form_is_not_printed():
    assert MODELS["loss"].probability(Y > 0).expr == 1


def test_claims_of_many_phases_are_shown_by_their_transform():
    order = sp.Symbol("m", integer=True, positive=True)
    for claims in (rs.Erlang(order, 2), rs.Erlang(40, 40)):
        formula = renewal(claims).density(Y)
        assert "α (z I - A)^(-1) a = " in str(formula) and r"\alpha" in formula.latex()


def test_a_product_of_matrices_is_bracketed_as_a_divisor():
    assert str(1 / ruin(MODELS["ladder"]).expr) == "1/(η exp(U u) 1)"


def test_the_right_root_keeps_clear_of_a_users_rho():
    model = rs.Classical(rate=1, claims=rs.Gamma(2.5, 2), premium=2)
    assert "rho'(rho, 1)" in str(model.gerber_shiu(1, sp.Symbol("rho")))


def test_the_moments_of_a_variance_share_their_lines():
    model = rs.SparreAndersen(wait=rs.Gamma(1.5, 1.5), claims=rs.Erlang(2, 2), premium=2)
    assert str(model.variance(rs.T)).count("U_q = ") == 1
