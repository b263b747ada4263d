"""The density of X, or of X and Y, from any surplus, in terms of ψ.

From zero the density is W(x) ω(x), with W(x) = Σ A_j exp(−ρ_j x). Ruin comes at the last fall to a
new low, so from u it is ω(x) ∫ W(x − u + z) dφ(z)/φ(0) (Dickson and Drekic 2003, equation 3.4),
which is integrated by parts here. It needs ordinary renewals, a net profit and no discount.
"""

from dataclasses import replace

import sympy as sp

from ruinsym.methods.any_claims.over_right_roots import OverRightRoots, shortest
from ruinsym.methods.any_claims.root_conditions import OrdinaryConditions, conditions_for
from ruinsym.methods.general_laws.gerber_shiu_mean import GerberShiuMean
from ruinsym.methods.general_laws.ladder_mean import LadderMean
from ruinsym.methods.general_laws.penalty_mean import density_at_zero
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.general_laws.wiener_hopf_ruin import WienerHopfRuin
from ruinsym.numerics.estimate import Array, Estimate, Tier
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbols import u

_PSI = sp.Function("psi")


def has_density_by_ruin(request: Request) -> bool:
    process, plain = request.process, Request(request.process, request.initial_surplus)
    is_density = request.surplus_at is not None
    is_plain = is_density and replace(request, surplus_at=None, deficit_at=None) == plain
    has_profit = process.net_profit != sp.false
    return is_plain and has_profit and conditions_for(process) is OrdinaryConditions


def density_by_ruin(worked: OverRightRoots) -> sp.Expr:
    """Where `has_density_by_ruin`."""
    request, process, v = worked.request, worked.process, worked.claim.level
    surplus, level = request.initial_surplus, request.surplus_at
    weight = worked.weight(process.claims)

    def at(function: sp.Expr, point: sp.Expr) -> sp.Expr:
        return substitute(function, {v: point})

    def earlier(end: sp.Expr) -> sp.Expr:
        slope = at(shortest(weight.diff(v)), level - v)
        integral = Quadrature(slope * RuinAt(process, surplus - v), (v, 0, end)) if slope else 0
        return integral - at(weight, level) * RuinAt(process, surplus)

    first = density_at_zero(process.wait) / worked.premium * RuinAt(process, surplus - level)
    below, above = first + earlier(level), at(weight, level - surplus) + earlier(surplus)
    survival = 1 - OverRightRoots(Request(process)).at_zero()
    factor = at(worked.claim.omega(process.claims), level) / survival
    below, above = (shortest(factor * part) for part in (below, above))
    return branches((below, level < surplus), (above, True))


class RuinAt(Operator):
    """`RuinAt(process, u)`: ψ(u) by name, with the formula of Pollaczek and Khinchine below."""

    structure_size = 1

    @property
    def _kernel(self) -> Operator:
        process = self.args[0]
        kind = GerberShiuMean if process.poisson_rate else WienerHopfRuin
        kind = LadderMean if process.claims.is_phase_type else kind
        return kind(*Request(*self.args).as_args())

    @property
    def tier(self) -> Tier:
        return self._kernel.tier

    def floats(self, *point: Array) -> Estimate:
        return self._kernel.floats(*point)

    def ball(self, *point: Ball) -> Ball:
        return self._kernel.ball(*point)

    def definition(self) -> sp.Expr:
        return _PSI(self.args[1])

    def where(self) -> tuple[sp.Basic, ...]:
        return (equal(_PSI(u), OverRightRoots(Request(self.args[0])).at_any_surplus()),)
