"""Dickson and Drekic's Examples 5.2 and 5.3: sums of exponentials with exact coefficients.

The paper rounds its coefficients to five figures. Here each is a named expression in the roots
of Lundberg's equation, from (3.4) and (3.15) with the survival probability in partial fractions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import sympy as sp
from sympy import Basic, Expr, Rational, cos, exp, sin

from ruinsym.caching import cached_property
from ruinsym.laws.families.erlang import Erlang
from ruinsym.laws.families.generalized_erlang import GeneralizedErlang
from ruinsym.laws.families.hyperexponential import Hyperexponential
from ruinsym.laws.families.phase_type import PhaseType
from ruinsym.laws.law import Law
from ruinsym.papers.entry import Correction, Statement, entry
from ruinsym.papers.nomenclature import Pbar, f, g_Y, h, k, p
from ruinsym.papers.root_weights import gaps, ladder_vector, nonzero_roots, scaled_weights
from ruinsym.papers.severity import quadrant
from ruinsym.papers.sources import DICKSON_DREKIC, Setting
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.symbolic.names import Named
from ruinsym.symbols import t, u, x, y

_SECOND = DICKSON_DREKIC("Example 5.2"), Setting("phase-type(2)", "phase-type")
_THIRD = DICKSON_DREKIC("Example 5.3"), Setting("generalised Erlang", "phase-type")


@dataclass(frozen=True)
class _Example:
    claims: Law
    wait: Law
    premium: Expr

    @cached_property
    def _roots(self) -> list[Expr]:
        return nonzero_roots(self.claims, self.wait, self.premium)

    @cached_property
    def decays(self) -> list[Expr]:
        """The R_i, by rising real part."""
        return [-root for root in reversed(self._roots[: len(self.claims.phases)])]

    @cached_property
    def right_roots(self) -> list[Expr]:
        """The rho_j."""
        return [sp.S.Zero, *self._roots[len(self.claims.phases) :]]

    @cached_property
    def weights(self) -> list[Expr]:
        """The products C a_j."""
        return scaled_weights(self.wait, self.premium, self.right_roots)

    def residue(self, decay: Expr) -> Expr:
        """The weight of exp(-decay z) in phi'(z)/phi(0)."""
        poles = sp.Mul(*(rate - decay for rate in self.claims.phases.totals))
        return poles / gaps(decay, self.decays)

    def cross(self, decay: Expr, j: int) -> Expr:
        """The coefficient of exp(-decay u - rho_j x), times C."""
        return -self.weights[j] * self.residue(decay) / (decay + self.right_roots[j])

    def above(self, j: int) -> Expr:
        """The coefficient of exp(-rho_j (x - u)), times C."""
        return self.weights[j] - sp.Add(*(self.cross(decay, j) for decay in self.decays))

    def below(self, decay: Expr) -> Expr:
        """The coefficient of exp(-decay (u - x)), times C."""
        return -sp.Add(*(self.cross(decay, j) for j in range(len(self.right_roots))))

    def phase_shares(self, decay: Expr) -> list[Expr]:
        """The coefficients of exp(-decay u) in the row eta exp(u D)."""
        ladder = ladder_vector(self.claims, self.weights, self.right_roots)
        return [self.residue(decay) * time for time in self.claims.phases.occupied(ladder, -decay)]

    def statement(
        self, lhs: Expr, rhs: Expr, *conditions: Basic, correction: Correction | None = None
    ) -> Statement:
        example = RenewalProcess(wait=self.wait, claims=self.claims, premium=self.premium)
        return Statement(lhs, rhs, conditions, correction=correction, example=example)


@cache
def _second() -> _Example:
    wait = Hyperexponential(["1/2", "1/2"], ["1/3", 1])
    return _Example(Erlang(3, "3/2"), wait, Rational(11, 10))


def _second_coefficients(names: str, coefficient: Callable[[Expr], Expr]) -> list[Expr]:
    """The coefficients of exp(-R u), and of the cosine and sine that the complex pair gives."""
    real, rising, _ = _second().decays
    pair = 2 * coefficient(rising)
    # The first of the pair is a - ib, so the sine takes minus the imaginary part.
    steady, even = (sp.re(value, evaluate=False) for value in (coefficient(real), pair))
    values = steady, even, -sp.im(pair, evaluate=False)
    return [Named(name, value) for name, value in zip(names.split(), values, strict=True)]


def _second_sum(coefficients: list[Expr], at: Expr) -> Expr:
    real, pair, _ = _second().decays
    decay = Named("R", real)
    damping = Named("a", sp.re(pair, evaluate=False))
    frequency = Named("b", -sp.im(pair, evaluate=False))
    steady, even, odd = coefficients
    oscillation = even * cos(frequency * at) + odd * sin(frequency * at)
    return steady * exp(-decay * at) + exp(-damping * at) * oscillation


@cache
def _second_kernel() -> Expr:
    model = _second()
    rho = Named("s_0", model.right_roots[1])
    first = _second_coefficients("b_1 b_3 b_5", lambda decay: model.cross(decay, 0))
    second = _second_coefficients("b_2 b_4 b_6", lambda decay: model.cross(decay, 1))
    both = [one + other * exp(-rho * x) for one, other in zip(first, second, strict=True)]
    level, slope = (Named(f"k_{j + 1}", sp.re(model.above(j), evaluate=False)) for j in (0, 1))
    below = _second_sum(_second_coefficients("d_1 d_2 d_3", model.below), u - x)
    sides = sp.Piecewise((level + slope * exp(-rho * (x - u)), u < x), (below, True))
    return _second_sum(both, u) + sides


def _second_density(at: Expr) -> Expr:
    return Rational(27, 16) * at**2 * exp(-3 * at / 2)


def _second_tail() -> Expr:
    return exp(-3 * x / 2) * (1 + 3 * x / 2 + 9 * x**2 / 8)


@entry(*_SECOND)
def example_5_2_wait_density() -> Statement:
    """Density of a wait: exponential of rate 1/3 or 1, with equal chances."""
    return _second().statement(k(t), exp(-t) / 2 + exp(-t / 3) / 6, t >= 0)


@entry(*_SECOND)
def example_5_2_claim_tail() -> Statement:
    """Tail of a claim, which is Erlang(3, 1.5)."""
    return _second().statement(Pbar(x), _second_tail(), x >= 0)


@entry(*_SECOND)
def example_5_2_joint_density() -> Statement:
    """Density of X and Y, for c = 1.1."""
    fault = Correction(
        "An entry of `D` is 0.51687, and the weight of `exp(-a u - s₀ x) sin(b u)` is 0.02663.",
        "0.51686 and 0.02662.",
        "The exact values are 0.516864866120 and 0.0266247428585.",
    )
    rhs = _second_density(x + y) * _second_kernel()
    return _second().statement(h(u, x, y), rhs, *quadrant(), correction=fault)


@entry(*_SECOND)
def example_5_2_surplus_density() -> Statement:
    """Density of X, for c = 1.1."""
    return _second().statement(f(u, x), _second_tail() * _second_kernel(), x >= 0)


@entry(*_SECOND)
def example_5_2_deficit_density() -> Statement:
    """Density of Y, for c = 1.1."""
    model, rate, total = _second(), Rational(3, 2), sp.S.Zero

    def coefficient(power: int, decay: Expr) -> Expr:
        """From phase 2 - power, the rest of the claim is Erlang of shape power + 1."""
        return rate ** (power + 1) / sp.factorial(power) * model.phase_shares(decay)[2 - power]

    for power in range(3):
        coefficients = _second_coefficients(
            f"e_{power} c_{power} t_{power}", partial(coefficient, power)
        )
        total += y**power * _second_sum(coefficients, u)
    return model.statement(g_Y(u, y), exp(-rate * y) * total, y >= 0)


_THIRD_MEANS = (10, 6, 3, 2)


@cache
def _third() -> _Example:
    rates = [Rational(1, mean) for mean in _THIRD_MEANS]
    generator = [
        [rate * ((j == i + 1) - (j == i)) for j in range(4)] for i, rate in enumerate(rates)
    ]
    claims = PhaseType(["1/10", "1/10", "3/10", "1/2"], generator)
    return _Example(claims, GeneralizedErlang(["1/2", "1/2", 2]), Rational(38, 25))


def _third_mixture(numerators: tuple[int, ...], denominators: tuple[int, ...], at: Expr) -> Expr:
    parts = zip(numerators, denominators, _THIRD_MEANS, strict=True)
    return sp.Add(*(Rational(top, bottom) * exp(-at / mean) for top, bottom, mean in parts))


def _third_density(at: Expr) -> Expr:
    return _third_mixture((5, -1, 17, -1), (112, 40, 70, 80), at)


def _third_tail() -> Expr:
    return _third_mixture((25, -3, 51, -1), (56, 20, 70, 40), x)


@cache
def _third_kernel() -> Expr:
    model = _third()
    scale = sp.Mul(*model.wait.rates) / model.premium**3
    roots = [0, *(Named(f"rho_{j}", model.right_roots[j - 1]) for j in (2, 3))]
    both = above = below = sp.S.Zero
    for j, rho in enumerate(roots):
        above += Named(f"k_{j + 1}", model.above(j) / scale) * exp(-rho * (x - u))
    for i, root in enumerate(model.decays, 1):
        decay = Named(f"R_{i}", root)
        below += Named(f"d_{i}", model.below(root) / scale) * exp(-decay * (u - x))
        for j, rho in enumerate(roots):
            both += Named(f"b_{i}{j + 1}", model.cross(root, j) / scale) * exp(-decay * u - rho * x)
    return Named("C", scale) * (both + sp.Piecewise((above, u < x), (below, True)))


@entry(*_THIRD)
def example_5_3_wait_density() -> Statement:
    """Density of a wait: generalised Erlang with rates 0.5, 0.5 and 2."""
    rhs = 2 * (exp(-2 * t) - exp(-t / 2)) / 9 + t / 3 * exp(-t / 2)
    return _third().statement(k(t), rhs, t >= 0)


@entry(*_THIRD)
def example_5_3_claim_density() -> Statement:
    """Density of a claim, which is phase-type of order 4."""
    return _third().statement(p(x), _third_density(x), x >= 0)


@entry(*_THIRD)
def example_5_3_claim_tail() -> Statement:
    """Tail of a claim."""
    return _third().statement(Pbar(x), _third_tail(), x >= 0)


@entry(*_THIRD)
def example_5_3_joint_density() -> Statement:
    """Density of X and Y, for c = 1.52."""
    return _third().statement(h(u, x, y), _third_density(x + y) * _third_kernel(), *quadrant())


@entry(*_THIRD)
def example_5_3_surplus_density() -> Statement:
    """Density of X, for c = 1.52."""
    return _third().statement(f(u, x), _third_tail() * _third_kernel(), x >= 0)


@entry(*_THIRD)
def example_5_3_deficit_density() -> Statement:
    """Density of Y, for c = 1.52."""
    model, total = _third(), sp.S.Zero
    rates = list(model.claims.phases.totals)
    for i, root in enumerate(model.decays, 1):
        shares = model.phase_shares(root)
        for last, rate in enumerate(rates):
            # From each phase up to this one, the rest of the claim is generalised Erlang.
            parts = (
                shares[j] * sp.Mul(*rates[j:]) / gaps(rate, rates[j:]) for j in range(last + 1)
            )
            coefficient = Named(f"g_{{{i},{1 / rate}}}", sp.Add(*parts))
            total += coefficient * exp(-Named(f"R_{i}", root) * u - rate * y)
    return model.statement(g_Y(u, y), total, y >= 0)
