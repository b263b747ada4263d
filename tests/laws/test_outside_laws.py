"""Every question, of laws that are defined outside the package."""

import inspect
import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import ruinsym as rs
from ruinsym import S, T, X, Y
from ruinsym.cli import main
from ruinsym.laws import recognition, regularity
from ruinsym.models.model import Model
from tests.laws.outside import Fisk, Rayleigh, TotalLoss, Wald

FISK = stats.fisk(3.5, scale=0.5)
# Each with the same law, built from the package's own.
TWINS = {
    "light": (Rayleigh(1), rs.Weibull(2, sp.sqrt(2))),
    "heavy": (Fisk(4, 2), rs.Density(64 * rs.x**3 / (1 + 16 * rs.x**4) ** 2)),
    "atom": (TotalLoss(0.25, 2), rs.Mixture([0.75, 0.25], [rs.Uniform(0, 2), rs.Constant(2)])),
}
QUESTIONS = {
    "ruin_probability": lambda model: model.ruin_probability()(u=1),
    "survival_probability": lambda model: model.survival_probability(horizon=2)(u=1),
    "probability": lambda model: model.probability(Y > 0.5, discount=0.1)(u=1),
    "density": lambda model: model.density(Y)(u=1, y=0.5),
    "expectation": lambda model: model.expectation(sp.exp(-T / 4 - S / 8))(u=1),
    "gerber_shiu": lambda model: model.gerber_shiu(X, discount=0.1)(u=1),
    "variance": lambda model: model.variance(Y)(u=1),
    "covariance": lambda model: model.covariance(X, sp.exp(-Y))(u=0),
    "correlation": lambda model: model.correlation(Y, sp.exp(-Y))(u=0),
    "adjustment_coefficient": lambda model: float(model.adjustment_coefficient()),
    "lundberg_equation": lambda model: rs.Formula(model.lundberg_equation(0.1).lhs)(s=0.01),
    "lundberg_roots": lambda model: [complex(root) for root in model.lundberg_roots(0.1)],
    "capital": lambda model: float(model.capital(0.1)),
    "required_premium": lambda model: float(model.required_premium(0.5, u=0)),
    "approximation": lambda model: model.approximation("diffusion")(u=1),
}
twins = pytest.mark.parametrize(("law", "twin"), TWINS.values(), ids=TWINS)


def as_claims(law):
    return rs.Classical(rate=1, claims=law, loading=0.5)


def as_waits(law):
    return rs.SparreAndersen(wait=law, claims=rs.Exponential(1), loading=0.5)


def outcome(question, model):
    try:
        return question(model)
    except (rs.ModelError, rs.UnsupportedError) as error:
        return type(error)


def test_no_question_is_left_out():
    methods = {k for k, member in vars(Model).items() if inspect.isfunction(member)}
    assert {name for name in methods if name[0] != "_"} == {*QUESTIONS, "simulate"}


@twins
@pytest.mark.parametrize("role", [as_claims, as_waits])
@pytest.mark.parametrize("name", QUESTIONS)
def test_each_answer_is_that_for_the_same_law_built_in(law, twin, role, name):
    found, expected = (outcome(QUESTIONS[name], role(each)) for each in (law, twin))
    tolerance = 2e-5 if regularity.has_atoms(twin) else 2e-8
    assert found is expected or found == pytest.approx(expected, rel=tolerance)


@twins
@pytest.mark.parametrize("role", [as_claims, as_waits])
def test_simulation_display_and_pickling(law, twin, role):
    model = pickle.loads(pickle.dumps(role(law)))
    psi = pickle.loads(pickle.dumps(model.ruin_probability()))
    value, error = model.simulate(u=1, paths=4_000, seed=1).probability()
    assert abs(value - psi(u=1)) < 4 * error
    assert r"\psi" in psi.latex() and type(law).__name__ in model._repr_latex_()


@twins
def test_a_formula_satisfies_its_equations(law, twin):
    assert as_claims(law).ruin_probability().check()


@twins
@pytest.mark.parametrize(
    "change",
    [
        lambda law: law.scaled(0.4),
        lambda law: law.shifted(1).scaled(2),
        lambda law: law.scaled(3).limited(2),
        lambda law: law.limited(2),
        lambda law: rs.Mixture([0.5, 0.5], [law, rs.Erlang(2, 3)]),
    ],
)
def test_reinsurance_and_mixtures(law, twin, change):
    law, twin = change(law), change(twin)
    assert law.cdf([0.3, 0.8, 2]) == pytest.approx(twin.cdf([0.3, 0.8, 2]), rel=1e-10)
    assert law.laplace(0.7) == pytest.approx(twin.laplace(0.7), rel=1e-10)
    assert float(law.moment(2)) == pytest.approx(float(twin.moment(2)), rel=1e-10)
    assert regularity.has_light_tail(law) == regularity.has_light_tail(twin)
    assert law.sampler().mean == pytest.approx(float(twin.mean), rel=1e-6)
    found, expected = (as_claims(each).ruin_probability()(u=1.5) for each in (law, twin))
    assert found == pytest.approx(expected, rel=2e-5)


def test_a_heavy_tail_is_not_taken_for_a_gamma_law():
    law, shape = Fisk(3.5, 2), sp.Symbol("a", positive=True)
    assert not any(map(recognition.gamma_parameters, [law, Fisk(shape, 2)]))
    assert law.cdf([0.2, 3]) == pytest.approx(FISK.cdf([0.2, 3]), rel=1e-12)
    assert (float(law.moment(3)), law.moment(3.5)) == (pytest.approx(FISK.moment(3)), sp.oo)
    excess = integrate.quad(FISK.sf, 5, np.inf)[0] / (0.5 * FISK.mean())
    assert as_claims(law).approximation("subexponential")(u=5) == pytest.approx(excess)
    with pytest.raises(rs.ModelError, match="heavy tail"):
        as_claims(law).adjustment_coefficient()


def test_a_transform_that_is_finite_where_it_ends():
    # For Wald(1, 2), E exp(r X) = exp(2 − 2 sqrt(1 − r)), which ends at e² for r = 1.
    root = optimize.brentq(lambda r: math.exp(2 - 2 * math.sqrt(1 - r)) - 1 - 1.5 * r, 0.1, 1)
    assert float(as_claims(Wald(1, 2)).adjustment_coefficient()) == pytest.approx(root)
    with pytest.raises(rs.ModelError, match="before Lundberg's equation has a root"):
        float(rs.Classical(rate=1, claims=Wald(1, 2), premium=7).adjustment_coefficient())
    with pytest.raises(rs.ModelError, match="infinite"):
        Wald(1, 2).laplace(-1.01)


def test_with_symbols_the_tail_waits_for_their_values():
    a = sp.Symbol("a", positive=True)
    expected = float(as_claims(TWINS["light"][1]).adjustment_coefficient())
    assert as_claims(Rayleigh(a)).adjustment_coefficient()(a=2) == pytest.approx(expected / 2)
    with pytest.raises(rs.ModelError, match="heavy tail"):
        as_claims(Fisk(a, 2)).adjustment_coefficient()(a=4)
    law = TotalLoss(0.25, a)
    assert regularity.has_atoms(law) and regularity.has_cornered_density(law)
    assert regularity.is_smooth(Rayleigh(a)) and not regularity.is_discrete(law)


def test_fitted_decimals_as_exponents():
    shape, rate = 2.718281828459, 83.3333331
    law = Fisk(shape, rate=rate).scaled(0.72)
    assert float(law.mean) == pytest.approx(0.72 * stats.fisk(shape).mean() / rate)
    assert law.sampler().mean == pytest.approx(float(law.mean), rel=1e-6)
    assert as_claims(law).ruin_probability()(u=1e-12) == pytest.approx(1 / 1.5)


def test_an_atom_at_the_retention_stays_in_the_density():
    assert TotalLoss(0.25, 2).limited(2).pdf.expr.has(sp.DiracDelta(rs.x - 2) / 4)


def test_the_command_knows_them_by_name(capsys):
    outputs = []
    for law in ("rayleigh(sigma=1).limited(2)", "weibull(2, sqrt(2)).limited(2)"):
        assert not main(
            [*["--rate", "1", "--loading", "50%", "-u", "1", "--format", "csv", "--claims"], law]
        )
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]


def test_a_law_with_no_parameters():
    class HalfCauchy(rs.Law):
        def density(self, x):
            return 2 / sp.pi / (1 + x**2)

    assert (HalfCauchy().cdf(1), HalfCauchy().mean) == (pytest.approx(0.5), sp.oo)
    with pytest.raises(TypeError, match="HalfCauchy: too many"):
        HalfCauchy(1)


class Deficient(rs.Law):
    parameters = ("rate",)

    def density(self, x):
        return sp.exp(-self.rate * x)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Rayleigh(-1), "sigma of Rayleigh must be positive"),
        (lambda: TotalLoss(2, 1), "breaks a constraint"),
        (lambda: TotalLoss(sp.Symbol("p"), 1).laplace(s=1, p=2), "TotalLoss needs p <= 1"),
        (lambda: Deficient(2).mean, "not to 0.5"),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(rs.ModelError, match=words):
        attempt()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"parameters": ("mean", "sd")}, "its own mean, so Mine must rename"),
        ({"parameters": ("args",)}, "its own args"),
        ({"parameters": ("requirements",)}, "its own requirements"),
        ({"parameters": "rate"}, r"must be a tuple, as in \('rate',\)"),
        ({"parameters": ("rate",), "rate": 1}, "cannot also define it"),
    ],
)
def test_a_parameter_hides_nothing_and_is_not_hidden(members, message):
    with pytest.raises(rs.ModelError, match=message):
        type("Mine", (rs.Law,), members)


def test_a_new_density_cannot_inherit_closed_forms():
    with pytest.raises(rs.ModelError, match=r"inherits \w+ from Pareto; subclass rs\.Law"):

        class FirstKind(rs.Pareto):
            def density(self, x):
                return sp.Piecewise((self.shape / x ** (self.shape + 1), x > 1), (0, True))


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (lambda self, x: None, "must return a SymPy expression, not None"),
        (lambda self, x: sp.exp(-rs.x), "holds x, which is not its argument"),
        (lambda self, x: sp.Symbol("h") * sp.exp(-x), "holds h, which is not"),
    ],
)
def test_a_slip_in_a_density_is_named(density, message):
    with pytest.raises(rs.ModelError, match=message):
        type("Slip", (rs.Law,), {"density": density})()
