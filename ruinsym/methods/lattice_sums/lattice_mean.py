"""Gerber and Shiu's mean for claims with a few atoms, to any number of digits."""

from flint import ctx

from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.numerics.precision import Ball, midpoint
from ruinsym.symbolic.numbers import ball_rational

# The lattices can show about so many bits, and are tried first unless the sums are very short.
_BITS_OF_LATTICE = 45
_FEW_TERMS, _MOST_TERMS = 2_000, 400_000


class LatticeMean(GerberShiuMean):
    """Floats come from the lattices. Big floats bear the cancellation in the finite sums."""

    def ball(self, *point: Ball) -> Ball:
        from ruinsym.methods.lattice_sums import exact_sums  # Slow to import.

        numbers = (ball_rational(midpoint(value)) for value in point)
        request = Request.from_args(*self.structure, *numbers)
        most_terms = _MOST_TERMS if ctx.prec > _BITS_OF_LATTICE else _FEW_TERMS
        value = exact_sums.in_big_floats(request, ctx.prec, most_terms)
        return super().ball(*point) if value is None else value
