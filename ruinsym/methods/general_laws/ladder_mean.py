"""Any waits and phase-type claims: the phase in which the surplus first falls below its start.

Let the claims have the starting row α, the generator A, the exit column a = −A 1, and the chance
p of being zero. With a discount δ and a factor b for each claim, the law of that phase is the least
solution of

    η = b (α + p η) k~(δ I − c U),    U = A + a η

(Asmussen 1992; Dickson and Drekic 2003, equation 3.6). The phase at ruin then has the law
η exp(U u), and the deficit is what is left of that claim. The kernel is `kernels.ladder_phases`.
"""

import sympy as sp

from ruinsym.laws import regularity
from ruinsym.methods.fluid.fluid_matrices import Glossary
from ruinsym.methods.general_laws.penalty_mean import PenaltyMean, chance_of_zero
from ruinsym.methods.general_laws.penalty_request import Request
from ruinsym.methods.lundberg.law_transforms import WAIT_TRANSFORM, transform_line
from ruinsym.numerics.estimate import CORNERED, SMOOTH, Tier
from ruinsym.problem.risk_process import explicit_transform
from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.matrix_notation import (
    Eye,
    MatrixName,
    OfMatrix,
    Ones,
    OrderedSum,
    Scalar,
    exponential,
    negative,
    product,
    resolvent,
)

FIRST_WAIT_TRANSFORM = sp.Function("htilde")
_MOST_PHASES_SHOWN = 6
_ORDER = sp.Dummy("m", integer=True)


class LadderMean(PenaltyMean):
    """A request that leaves out X and S, and has no free penalty and no power of T or N."""

    @property
    def tier(self) -> Tier:
        """Corners in the waits matter only to the inversion in time."""
        has_corners = any(map(regularity.has_cornered_density, self.process.waits))
        return CORNERED if has_corners and self.request.time else SMOOTH

    def discounted_penalty(self, request: Request) -> sp.Expr:
        weights = [request.discount, request.factor]
        weights = weights if request.factor != 1 else weights[:1] if request.discount != 0 else []
        first = self._row("η" if self.process.is_ordinary else "π", *weights)
        at_ruin = exponential(self._square("U", *weights), request.initial_surplus)
        return Scalar.of(first, at_ruin, self._penalty_by_phase(request))

    def _penalty_by_phase(self, request: Request) -> sp.MatrixExpr:
        """The column ∫ penalty(y) exp(A y) a dy."""
        A, exits, power = self._square("A"), self._exits, request.powers.deficit
        if request.deficit_at is not None:
            return product(exponential(A, request.deficit_at), exits)
        if power or request.deficit_rate != 0:
            moment = resolvent(A, request.deficit_rate, power + 1)
            return product(moment, product(sp.factorial(power), exits))
        within = exponential(A, request.deficit_above)
        if request.deficit_by is not None:
            within = OrderedSum(within, negative(exponential(A, request.deficit_by)))
        return product(within, Ones(self._order, 1))

    def where(self) -> tuple[sp.Basic, ...]:
        process, (z,) = self.process, unused_symbols("z", self.process)
        names = self.definition().atoms(MatrixName)
        weights = sp.ordered({name.parameters for name in names if name.name[0] in "ηπ"})
        lines = [line for each in weights for line in self._ladder_lines(*each)]
        lines += [*self._claim_lines(z), transform_line(WAIT_TRANSFORM, process.wait, z)]
        if process.is_delayed:
            lines.append(transform_line(FIRST_WAIT_TRANSFORM, process.waits[-1], z))
        elif not process.is_ordinary:
            stationary = (1 - WAIT_TRANSFORM(z)) / (process.wait.mean * z)
            lines.append(equal(FIRST_WAIT_TRANSFORM(z), stationary))
        return tuple(lines)

    def _ladder_lines(self, *weights: sp.Expr) -> list[sp.Basic]:
        """Those of η and U, and of π, which stands for η if the first wait has another law."""
        discount, factor = (*weights, *(sp.S.Zero, sp.S.One)[len(weights) :])
        eta, U, alpha = self._row("η", *weights), self._square("U", *weights), self._row("α")
        atom = chance_of_zero(self.process.claims)
        entry = alpha if atom == 0 else OrderedSum(alpha, product(atom, eta))

        def after(transform: type[sp.Function], generator: sp.MatrixExpr) -> sp.MatrixExpr:
            rate = negative(product(self.process.premium, generator))
            rate = rate if discount == 0 else OrderedSum(product(discount, Eye(self._order)), rate)
            return product(factor, entry, OfMatrix(transform(rate)))

        generator = OrderedSum(self._square("A"), product(self._exits, eta))
        fixed_point = equal(eta, after(WAIT_TRANSFORM, generator))
        lines = [equal(U, generator), Solves(eta, eta, fixed_point, Which.MINIMAL)]
        if not self.process.is_ordinary:
            lines.insert(0, equal(self._row("π", *weights), after(FIRST_WAIT_TRANSFORM, U)))
        return lines

    def _claim_lines(self, z: sp.Symbol) -> list[sp.Basic]:
        """α and A by their entries if they are few, or else as a representation of the claims."""
        claims, alpha, A = self.process.claims, self._row("α"), self._square("A")
        exits = equal(self._exits, negative(product(A, Ones(self._order, 1))))
        if not self._order.is_Integer:
            positive = Scalar.of(alpha, resolvent(A, z), self._exits)
            atom = chance_of_zero(claims)
            return [equal(positive + atom, explicit_transform(claims, z)), exits]
        start = equal(alpha, sp.ImmutableMatrix([claims.phases.initial]))
        return [start, equal(A, sp.ImmutableMatrix(claims.phases.generator)), exits]

    @property
    def _order(self) -> sp.Expr:
        """The number of phases; a symbol, if the matrices are not to be shown."""
        claims = self.process.claims
        if claims.has_known_phases and len(claims.phases) <= _MOST_PHASES_SHOWN:
            return sp.Integer(len(claims.phases))
        return _ORDER

    def _row(self, letter: str, *weights: sp.Expr) -> MatrixName:
        return MatrixName(Glossary(self).unused(letter), 1, self._order, *weights)

    def _square(self, letter: str, *weights: sp.Expr) -> MatrixName:
        return MatrixName(Glossary(self).unused(letter), self._order, self._order, *weights)

    @property
    def _exits(self) -> MatrixName:
        return MatrixName(Glossary(self).unused("a"), self._order, 1)
