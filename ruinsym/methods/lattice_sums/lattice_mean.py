"""Gerber and Shiu's mean for claims with a few atoms, to any number of digits."""

from dataclasses import replace

from flint import ctx

from ruinsym.kernels.query import Poisson
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.process_numbers import numbers_of
from ruinsym.numerics.inversion import BY
from ruinsym.numerics.precision import Ball, midpoint
from ruinsym.symbolic.numbers import ball_rational, rational_ball

# The lattices can show about so many bits, and are tried first unless the sums are very short.
_LATTICE_BITS = 45
_FEW_TERMS, _MOST_TERMS = 2_000, 400_000


class LatticeMean(GerberShiuMean):
    """Floats come from the lattices. Big floats bear the cancellation in the finite sums."""

    def ball(self, *point: Ball) -> Ball:
        from ruinsym.methods.lattice_sums import exact_sums  # Slow to import.

        numbers = (ball_rational(midpoint(value)) for value in point)
        request, needs_sums = Request.from_args(*self.structure, *numbers), ctx.prec > _LATTICE_BITS
        value = _by_recursion(request) if needs_sums else None
        if value is None:
            most_terms = _MOST_TERMS if needs_sums else _FEW_TERMS
            value = exact_sums.in_big_floats(request, ctx.prec, most_terms)
        return super().ball(*point) if value is None else value


def _by_recursion(request: Request) -> Ball | None:
    """ψ(u) or ψ(u, t), however many sizes there are."""
    from ruinsym.kernels.lattice import whole_claims  # Slow to import.

    time, model = request.time, numbers_of(request.process)
    assert isinstance(model, Poisson)
    is_possible = time.mode == BY and time.point > 0 if time else model.drift_sign > 0
    if not (is_possible and replace(request, time=None).is_ruin_probability):
        return None
    horizon = rational_ball(time.point) if time else None
    surplus = rational_ball(request.initial_surplus)
    return whole_claims.ruin_probability(model, surplus, horizon, ctx.prec)
