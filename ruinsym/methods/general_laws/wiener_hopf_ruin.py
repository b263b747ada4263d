"""Ultimate ruin for any waits and any claims, by the Wiener-Hopf factorisation.

ψ(u) is the tail of M, the maximum of the random walk whose step is a claim less the income of a
wait. Spitzer's (1956) identity, as an integral along the imaginary axis, gives its transform:

    log M~(z) = lim, as ε falls to 0, of
                1/(2π) ∫ (1/(ε − i v) − 1/(z − i v)) log(1 − f~(i v) k~(−i c v)) dv.

That needs no moment and no light tail. The kernel `kernels.pollaczek` takes the limit by dividing
out the zero at v = 0; for claims with corners, `kernels.lattice.wiener_hopf` uses a lattice.
"""

import sympy as sp

from ruinsym.laws import regularity
from ruinsym.methods.general_laws.penalty_mean import PenaltyMean, chance_of_zero
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import CLAIM_TRANSFORM, WAIT_TRANSFORM, transform_line
from ruinsym.numerics.estimate import CORNERED, SMOOTH, Tier
from ruinsym.symbolic.definitions import equal, inverse_laplace, unused_symbols
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.summation import Quadrature

MAXIMUM_TRANSFORM, CUMULANT = sp.Function("Mtilde"), sp.Function("kappa")
# The density of a first wait of its own on t > 0, with a Dirac term for each atom there.
FIRST_WAIT_DENSITY = sp.Function("h")


class WienerHopfRuin(PenaltyMean):
    """Only the probability of ultimate ruin, with a net profit."""

    @property
    def tier(self) -> Tier:
        has_corners = any(map(regularity.has_cornered_density, self.process.waits))
        return SMOOTH if regularity.is_smooth(self.process.claims) and not has_corners else CORNERED

    def discounted_penalty(self, request: Request) -> sp.Expr:
        process, surplus = self.process, request.initial_surplus
        z, w = unused_symbols("z w", self)
        maximum, claim = MAXIMUM_TRANSFORM(z), CLAIM_TRANSFORM(z)
        if process.is_ordinary:
            return inverse_laplace((1 - maximum) / z, z, surplus)
        if not process.is_delayed:
            # With the chance outgo/premium, M is added to a draw from the claims' integrated tail.
            exceeding = process.claims.mean - (1 - claim) * maximum / z
            return inverse_laplace(exceeding / (process.income(process.wait.mean) * z), z, surplus)

        def ruin_after(wait: sp.Expr) -> sp.Expr:
            """The chance that the first claim, plus M, exceeds the surplus at that time."""
            return inverse_laplace((1 - claim * maximum) / z, z, surplus + process.income(wait))

        at_once = chance_of_zero(process.waits[-1]) * ruin_after(sp.S.Zero)
        return at_once + Quadrature(FIRST_WAIT_DENSITY(w) * ruin_after(w), (w, 0, sp.oo))

    def where(self) -> tuple[sp.Basic, ...]:
        process = self.process
        z, v, epsilon = unused_symbols("z v epsilon", process)
        step = CLAIM_TRANSFORM(sp.I * v) * WAIT_TRANSFORM(-process.exponent(sp.I * v))
        integrand = (1 / (epsilon - sp.I * v) - 1 / (z - sp.I * v)) * sp.log(1 - step)
        logarithm = Quadrature(integrand, (v, -sp.oo, sp.oo)) / (2 * sp.pi)
        lines = [
            equal(MAXIMUM_TRANSFORM(z), sp.exp(CUMULANT(z))),
            equal(CUMULANT(z), sp.Limit(logarithm, epsilon, 0)),
            transform_line(CLAIM_TRANSFORM, process.claims, z),
            transform_line(WAIT_TRANSFORM, process.wait, z),
        ]
        if process.is_delayed:
            (w,) = unused_symbols("w", process, positive=True)
            lines.append(equal(FIRST_WAIT_DENSITY(w), written_out(process.waits[-1].density(w))))
        return tuple(lines)
