"""Phase-type laws: the time that a Markov chain takes to exit (Neuts 1981)."""

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.laws import parameters as read
from ruinsym.laws.average import Average
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.phase_curve import PhaseCurve, slowest_pole
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.samplers import ChainSampler
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbols import s

_MOST_PHASES_AS_POLYNOMIALS = 16


class PhaseTypeLaw(Law):
    """What the phase-type families share. A subclass gives `phases`."""

    is_phase_type = True

    def density(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.DENSITY, x)

    def tail(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.SURVIVAL, x)

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return PhaseCurve(self, PhaseCurve.CUMULATIVE, x)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.phases.transform(s)

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return s > slowest_pole(self.phases)

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if order.is_Integer and order <= limits.PHASES:
            return self.phases.moment(int(order))
        return Average.of(self, order)

    def pieces(self) -> Pieces:
        spread = sp.sqrt(self.moment(2) - self.mean**2)
        is_small = len(self.phases) <= _MOST_PHASES_AS_POLYNOMIALS
        return Pieces.smooth(self.density, self.mean, spread, self.transform(s) if is_small else 0)

    def sampler(self) -> Sampler:
        phases = self.phases
        generator = -np.diag(np.array(phases.totals, float))
        for move, rate in phases.moves.items():
            generator[move] = float(rate)
        return ChainSampler(np.array(phases.initial, float), generator)

    def _positive_rates(self, rates: sp.Tuple) -> list[Requirement]:
        what = f"each of the rates of {type(self).__name__}"
        return [need for rate in rates for need in read.positive(rate, what)]
