"""What each operator of a law prints, evaluated by mpmath alone, against its kernel."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x
from ruinsym.laws.average import Average
from ruinsym.laws.observations import Observation
from ruinsym.laws.phase_curve import PhaseCurve
from ruinsym.laws.tails import Abscissa
from tests.by_mpmath import Scope
from tests.laws.outside import TotalLoss, Wald

CYCLIC = rs.PhaseType([0.5, 0.5, 0], [[-3, 1, 0.5], [0, -2, 1], [2, 0, -4]])
LONG = rs.Empirical([0, 1, 1, *np.arange(1, 21) / 8])
A = sp.Symbol("a", positive=True)


class CutAtCorners(Scope):
    """With integrals that are cut where the laws below have corners."""

    def _Integral(self, expr):
        ((variable, low, high),) = expr.limits
        low, high = self.of(low), self.of(high)
        cuts = [low, *(cut for cut in (1, 2, 3) if low < cut < high), high]
        integrand = self.function(expr.function, variable)
        return self.mp.fsum(self.mp.quad(integrand, ends) for ends in pairwise(cuts))


def printed_value(expr, **point):
    mp = mpmath.mp.clone()
    mp.dps = 15
    values = {k: mp.mpf(point[k.name]) for k in expr.free_symbols}
    return float(CutAtCorners(mp, values).of(expr))


@pytest.mark.parametrize(
    "law",
    [
        rs.Weibull(1.7, 1.5),
        rs.Pareto(3, 2).limited(2).shifted(1),
        rs.Mixture([0.25, 0.75], [rs.Constant(0), rs.Gamma(2.5, 1)]),
        TotalLoss(0.25, 4).scaled(0.5),
        LONG,
        LONG.scaled(A).limited(2),
        LONG.shifted(A),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "parts",
    [{"rate": sp.S.Half}, {"order": sp.S(3) / 2, "low": 1}, {"order": 1, "low": 0, "high": 2}],
)
def test_an_average_is_the_integral_and_the_sums_that_it_prints(law, parts):
    average = Average.of(law, **parts)
    point = {"a": 1.5} if law.free_symbols else {}
    assert rs.Formula(average)(**point) == pytest.approx(printed_value(average, **point), rel=1e-10)


@pytest.mark.parametrize("kind", [PhaseCurve.DENSITY, PhaseCurve.SURVIVAL, PhaseCurve.CUMULATIVE])
@pytest.mark.parametrize("law", [CYCLIC, rs.Coxian([A, 2], [0.5])], ids=str)
def test_a_phase_curve_is_the_product_that_it_prints(law, kind):
    curve, point = PhaseCurve(law, kind, x), {"x": 0.7} | ({"a": 2} if law.free_symbols else {})
    assert rs.Formula(curve)(**point) == pytest.approx(printed_value(curve, **point), rel=1e-12)


def test_an_average_explains_the_matrices_in_it():
    average = Average.of(CYCLIC, rate=1, high=sp.S.Half)
    assert float(average) == pytest.approx(printed_value(average), rel=1e-12)
    assert "Q = [[-3, 1, 1/2]" in str(rs.Formula(average))
    assert r"\alpha' e^{Q x}" in rs.Coxian([sp.Symbol("alpha"), 2], [0.5]).pdf.latex()


def test_the_abscissa_is_the_limit_that_it_prints():
    abscissa = Abscissa(Wald(A, 3))
    limit = abscissa.definition().subs(A, 2).doit()
    assert rs.Formula(abscissa)(a=2) == pytest.approx(float(limit)) and limit == sp.S(3) / 8


def test_the_density_of_a_long_sample_is_the_sum_that_it_prints():
    written_out = LONG.density(x).definition().doit()
    assert sp.integrate(x * written_out.expand(), (x, -1, 9)) == LONG.mean
    assert Observation(LONG.args[0], 1) == 0 and LONG.pdf(0.3) == 0


def test_a_long_sample_prints_as_one_sum():
    law = rs.Empirical(np.arange(3000))
    assert str(law.laplace) == (
        "f~(s) = Sum(exp(-s*x_i), (i, 1, 3000))/3000\n"
        "  where x_i is the i-th least of <3,000 values from 0 to 2999>"
    )
    assert all(len(formula.latex()) < 400 for formula in (law.pdf, law.cdf, law.laplace))
