"""The roots of Lundberg's equation, for any laws.

With a discount δ and a factor a for each claim, the equation is a k~(δ − c s) p~(s) = 1. Its left
side is convex in s, so it has at most one real root −R < 0 and one ρ >= 0 where the transforms
converge. R does not exist for heavy tails, nor if p~ is still too small where it ends.

By Rouché's theorem, phase-type waits give as many roots ρ_j on the right as k~ has poles, and
phase-type claims as many roots −R_i on the left as p~ has. They are counted by rising real and
then imaginary part of ρ_j or R_i. A multiple root has no value.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import arb, ctx, fmpq

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.kernels.fluid.decay import decay_rate
from ruinsym.kernels.query import Poisson
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.laws.pieces import compiled
from ruinsym.methods.fluid.layout import fluid_of
from ruinsym.methods.lundberg import lundberg, rational_transform
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, transform_line, usual_transform
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.crossing import Search, crossing
from ruinsym.numerics.half_plane import roots_on_right
from ruinsym.numerics.precision import Ball, binary, inexact, midpoint, unknown, working_precision
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import LARGEST_EXPANDED_DETERMINANT, RiskProcess, Transform
from ruinsym.symbolic.conditions import Requirement, decided
from ruinsym.symbolic.definitions import Solves, Which, equal, primed, unused_symbols
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.names import Marked, Named
from ruinsym.symbolic.numbers import ball_rational
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbols import s

# The sign by which a root is R or ρ.
LEFT, RIGHT = sp.S.NegativeOne, sp.S.One
_HEAVY = (
    "there is no adjustment coefficient, as the claims {} have a heavy tail: the mean of "
    "exp(r X) is infinite for every r > 0; approximation('subexponential') gives the tail of ψ"
)


class LundbergRoot(Root):
    """Of (process, side, k, δ, a): R_k or ρ_k, counted from 0."""

    structure_size = 3

    @classmethod
    def on_left(cls, process: RiskProcess) -> sp.Expr:
        """R, the adjustment coefficient, for a positive loading."""
        return cls(process, LEFT, 0, 0, 1)

    @classmethod
    def on_right(cls, process: RenewalProcess, discount: sp.Expr, factor: sp.Expr) -> sp.Expr:
        """ρ(δ, a), for Poisson arrivals."""
        return cls(process, RIGHT, 0, discount, factor)

    @classmethod
    def second_on_right(cls, process: RenewalProcess) -> sp.Expr:
        """The root past the first pole of k~(−c s), for waits of two phases and a net profit."""
        return cls(process, RIGHT, 1, 0, 1)

    @property
    def letter(self) -> str:  # type: ignore[override]
        return "R" if self.args[1] == LEFT else "rho"

    @property
    def which(self) -> Which:
        if self._is_poisson_root:
            return Which.RIGHTMOST
        process, side, _ = self.structure
        is_adjustment = side == LEFT and root_count(process, side) == 1
        return Which.LEAST_POSITIVE if is_adjustment else Which.RIGHT

    @property
    def place(self) -> int:
        process, side, index, discount, factor = self.args
        return max(int(index) - has_root_at_zero(process, side, discount, factor), 0)

    def equation(self, unknown: sp.Expr) -> sp.Eq:
        """Where the law of its side is phase-type, without that law's poles."""
        process, side, _, discount, factor = self.args
        is_product = process.is_renewal and process.poisson_rate is None
        if is_product and _law_of(process, side).has_known_phases:
            sides = _cleared_sides(process, side, discount, factor, usual_transform)
            return equal(*(part.xreplace({s: side * unknown}) for part in sides))
        return lundberg_equation(process, discount, factor, side * unknown)

    def ball(self, *point: Ball) -> Ball:
        (process, side, index), weights = self.structure, tuple(map(midpoint, point))
        if self._is_poisson_root:
            return _right_root(process, *weights, ctx.prec)
        if index == 0 and has_root_at_zero(process, side, *map(ball_rational, weights)):
            return arb(0)
        if (side, index, *weights) == (LEFT, 0, 0, 1):
            return _by_fluid(process) if process.is_phase_type else _by_bracket(process, ctx.prec)
        found = _on_one_side(process, side, *map(ball_rational, weights), ctx.prec)
        return found[index] if index < len(found) else unknown()

    @cached_property
    def names(self) -> dict[int, str]:
        """Those of the roots on its side that are not zero, by their index."""
        process, side, index, discount, factor = self.args
        first = min(int(has_root_at_zero(process, side, discount, factor)), int(index))
        indices = range(first, max(root_count(process, side), index + 1))
        letters = [f"{self.letter}_{k + 1}" for k in indices] if indices[1:] else [self.letter]
        return dict(zip(indices, map(str, unused_symbols(" ".join(letters), self)), strict=True))

    @property
    def named(self) -> sp.Expr:
        return NamedRoot(self.names[int(self.args[2])], self)

    def line(self, primes: int = 0) -> Solves:
        """The "where" line that all of those share."""
        process, side, _, discount, factor = self.args
        names = [side * sp.Symbol(primed(name, primes)) for name in self.names.values()]
        which = (
            Which.RIGHT if side == RIGHT else Which.LEFT if names[1:] else Which.GREATEST_NEGATIVE
        )
        return Solves(sp.Tuple(*names), s, lundberg_equation(process, discount, factor, s), which)

    @property
    def _is_poisson_root(self) -> bool:
        return self.args[1] == RIGHT and self.args[0].poisson_rate is not None

    def definition(self) -> sp.Expr:
        _, side, index = self.structure
        if self._is_poisson_root:
            return right_root_name(self)(*self.point)
        is_adjustment = (side, index) == (LEFT, 0)
        return unused_symbols("R" if is_adjustment else f"{self.letter}_{index + 1}", self)[0]

    def where(self) -> tuple[sp.Basic, ...]:
        process, side, index, discount, factor = self.args
        if self._is_poisson_root:
            return right_root_lines(process, right_root_name(self))
        root, equation = self.definition(), lundberg_equation(process, discount, factor, s)
        if (side, index) == (LEFT, 0):
            return (Solves(-root, s, equation, Which.GREATEST_NEGATIVE),)
        if (side, root_count(process, side), discount, factor) == (RIGHT, 2, 0, 1):
            cleared = _cleared(process, side, discount, factor, usual_transform)
            return (Solves(root, s, equal(cleared, 0), Which.LEAST_POSITIVE),)
        return (self.line(),)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if not self.args[0].is_renewal:
            return super()._eval_derivative(symbol)
        root, (process, side, _, discount, factor) = sp.Dummy("r"), self.args
        left = lundberg_equation(process, discount, factor, side * root).lhs
        return factored(-left.diff(symbol) / left.diff(root)).xreplace({root: self.named})


class NamedRoot(Named):
    """A name for a `LundbergRoot`. Its long "where" line is built only when it is shown."""

    def where(self) -> tuple[sp.Basic, ...]:
        root = self.value.value if isinstance(self.value, Marked) else self.value
        primes = self.name.count("'") - root.named.name.count("'")
        return Named(self.name, root, root.line(primes)).where()


def lundberg_equation(
    process: RiskProcess, discount: sp.Expr, factor: sp.Expr, at: sp.Expr
) -> sp.Eq:
    """That `at` is a root."""
    if process.is_renewal:
        claim = usual_transform(process.claims, at)
        if process.poisson_rate is not None:
            return equal(process.poisson_lundberg(at, discount, factor * claim), 0)
        wait = usual_transform(process.wait, discount - process.exponent(at))
        return equal(factor * wait * claim, 1)
    matrix = sp.ImmutableMatrix(process.lundberg_matrix(discount, factor, usual_transform))
    is_small = matrix.rows <= LARGEST_EXPANDED_DETERMINANT
    determinant = matrix.det(method="laplace") if is_small else sp.Determinant(matrix)
    return equal(determinant.xreplace({s: at}), 0)


def root_count(process: RiskProcess, side: sp.Expr) -> int:
    """How many roots a side has, if its law is phase-type. Else only the real one counts."""
    if not process.is_renewal:
        return len(process.states) if side == RIGHT else 1
    law = _law_of(process, side)
    return rational_transform(law).denominator.degree() if law.has_known_phases else 1


def _law_of(process: RenewalProcess, side: sp.Expr) -> Law:
    """That whose transform has its poles on this side."""
    return process.wait if side == RIGHT else process.claims


def has_root_at_zero(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr
) -> bool:
    """A loading that is not known is taken to be positive. At zero, each side has that root."""
    if (discount, factor) != (0, 1):
        return False
    if side == LEFT:
        return bool(process.net_profit == sp.false)
    return not (process.net_profit == sp.false and process.loading != 0)


def right_root_name(operator: Operator) -> type[sp.Function]:
    """ρ, with a prime if the operator holds a symbol of that name."""
    return sp.Function(unused_symbols("rho", operator)[0].name)


def right_root_lines(process: RenewalProcess, rho: type[sp.Function]) -> tuple[Solves, sp.Eq]:
    """The definitions of `rho` and of `CLAIM_TRANSFORM`."""
    z, q, b = unused_symbols("z q b", process)
    rate = process.poisson_rate
    equation = equal(process.exponent(z) + b * rate * CLAIM_TRANSFORM(z), rate + q)
    transform = transform_line(CLAIM_TRANSFORM, process.claims, z)
    return Solves(rho(q, b), z, equation, Which.RIGHTMOST), transform


def require_light_tail(claims: Law) -> None:
    """Refuse claims that are known to have no adjustment coefficient."""
    Requirement(regularity.has_light_tail(claims), _HEAVY.format(claims)).substituted({})


@lru_cache(maxsize=64)
def _right_root(process: RenewalProcess, discount: fmpq, factor: fmpq, bits: int) -> Ball:
    from ruinsym.kernels.right_root import right_root  # Slow to import.

    numbers = numbers_of(process)
    assert isinstance(numbers, Poisson)
    return right_root(numbers, discount, factor, bits)


def _by_fluid(process: RiskProcess) -> Ball:
    rate, equation = decay_rate(fluid_of(process)), lundberg(process)
    # The iteration needs every phase to lead to every other, which a transient state breaks.
    if rate.is_finite() or not equation.is_tractable:
        return rate
    return constant_ball(equation.roots.falling[0])


def _first_zero(
    falling: Callable[[fmpq], Ball], process: RenewalProcess, search: Search, bits: int
) -> Ball:
    """Sought up to a million times the reciprocal of a claim, or of the income between claims."""
    claim = compiled(process.claims).typical
    furthest = 1e6 / min(claim, float(process.income(process.wait.mean)))
    return crossing(
        lambda rates, accuracy: [falling(midpoint(rate)) for rate in rates],
        search,
        arb(binary(min(float(process.loading), 1) / claim / 4)),
        bits,
        lambda known: known.low > furthest,
    )


@lru_cache(maxsize=32)
def _by_bracket(process: RenewalProcess, bits: int) -> Ball:
    require_light_tail(process.claims)
    step = to_ball(process.step_transform(transform=lambda law, at: law.transform(at)))

    def shortfall(rate: fmpq) -> Ball:
        """Positive up to R. Dividing by the rate removes the root at zero."""
        if not decided(sp.S(process.claims.converges_at(-ball_rational(rate)))):
            return arb.neg_inf()
        mean = inexact(step({s: -rate})).real
        # A quadrature that overflows is far past the root.
        return -mean.log() / rate if mean.is_finite() else arb.neg_inf()

    with working_precision(bits + 24):
        search = Search()
        found = _first_zero(shortfall, process, search, bits)
        if search.high is None:
            raise ModelError("there is no adjustment coefficient, as no claim outruns the premium")
        # A transform that rises without bound at its abscissa has a root just inside it.
        may_end_first = regularity.may_be_finite_at_abscissa(process.claims)
        if may_end_first and not shortfall(midpoint(search.high)).is_finite():
            raise ModelError(
                "there is no adjustment coefficient: the mean of exp(r X) becomes infinite "
                "before Lundberg's equation has a root"
            )
    return found


def _cleared(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, transform: Transform
) -> sp.Expr:
    """Lundberg's function in s, without its poles on one side. The other law is by `transform`."""
    if not process.is_renewal:
        return process.lundberg_matrix(discount, factor, transform).det(method="laplace")
    left, right = _cleared_sides(process, side, discount, factor, transform)
    return left - right


def _cleared_sides(
    process: RenewalProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, transform: Transform
) -> tuple[sp.Expr, sp.Expr]:
    """For exponential claims, a α k~(δ − c s) and α + s."""
    waited = (process.wait, discount - process.exponent(s)), (process.claims, s)
    (law, at), other = waited if side == RIGHT else reversed(waited)
    top, bottom = (
        min(factored(part.as_expr()), part.as_expr(), key=sp.count_ops).xreplace({s: at})
        for part in rational_transform(law)
    )
    return factor * top * transform(*other), bottom


@lru_cache(maxsize=64)
def _on_one_side(
    process: RiskProcess, side: sp.Expr, discount: sp.Expr, factor: sp.Expr, bits: int
) -> tuple[Ball, ...]:
    def cleared(transform: Transform) -> sp.Expr:
        return _cleared(process, side, discount, factor, transform).xreplace({s: side * s})

    def with_constant(value: sp.Expr) -> list[Ball]:
        polynomial = sp.Poly(cleared(lambda law, at: value), s)
        return [inexact(constant_ball(k)) for k in reversed(polynomial.all_coeffs())]

    function = to_ball(cleared(lambda law, at: law.transform(at)))
    is_undiscounted = (discount, factor) == (0, 1)
    is_inside = has_root_at_zero(process, side, discount, factor)
    with working_precision(bits + 64):
        leading, start = with_constant(sp.S.Zero)[-1], with_constant(sp.Rational(3, 7))
        found = roots_on_right(
            lambda at: function({s: at}) / leading, start, bits, is_undiscounted, is_inside
        )
    return tuple(found)
