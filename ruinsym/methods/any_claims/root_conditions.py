"""The first-claim equation solved by the condition that its transform is finite at the right roots.

Let ω(v) be the mean penalty of a claim that finds the surplus v. Let the waits have the transform
N/D, with D monic of degree n, and write N(z) and D(z) for their values at δ − c z. The equation is
D m = a N (p * m + ω) in the derivative in u, so its transform is

    m~(z) = (a N(z) ω~(z) − q(z)) / (D(z) − a N(z) p~(z)),

where the polynomial q has degree n − 1, and its leading coefficient gives m(0). The denominator has
n roots ρ_j on the right, where the numerator must vanish too. That fixes q, and

    m(0) = Σ_j A_j ω~(ρ_j),    A_j = a N(ρ_j) / (c^n Π_(l≠j) (ρ_l − ρ_j))

(Dickson and Drekic 2003; Li and Garrido 2005). It fails where two of the roots coincide.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws.pieces import GammaTerm, gamma_terms
from ruinsym.methods.lundberg import rational_transform
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess, Transform
from ruinsym.symbolic.factoring import factored
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.names import unnamed
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s

# Of a point, and of a function's value and first derivatives there.
OfDerivatives = Callable[[sp.Expr, Sequence[sp.Expr]], sp.Expr]

_TIME = sp.Dummy("t", positive=True)


@dataclass(frozen=True)
class Conditions:
    """Algebra alone: the weights, the roots and the transforms may stand for anything."""

    process: RiskProcess
    premium: sp.Expr
    discount: sp.Expr
    factor: sp.Expr
    roots: Sequence[sp.Expr]
    # Whether the first of them is zero, or starts from there.
    has_zero_root: bool
    # p~ and ω~, for each law of the claims.
    claim: Transform
    ruinous: Transform
    # What stands for a part, given a name for it.
    named: Callable[[str, sp.Expr], sp.Expr]

    def lundberg(self, z: sp.Expr) -> sp.Expr:
        """The denominator of the transform."""
        raise NotImplementedError

    def at_zero(self) -> sp.Expr:
        """m(0)."""
        raise NotImplementedError

    def transform(self, z: sp.Symbol) -> sp.Expr:
        """m~(z)."""
        raise NotImplementedError

    def divisors(self) -> list[sp.Expr]:
        """What those divide by, and some values of the parameters would make zero."""
        return []


class OrdinaryConditions(Conditions):
    """Time zero is that of a claim."""

    process: RenewalProcess

    def _of_wait(self, part: int, z: sp.Expr) -> sp.Expr:
        fraction = rational_transform(self.process.wait)
        polynomial = factored(fraction[part].as_expr() / fraction.denominator.LC())
        return polynomial.xreplace({s: self.discount - self.premium * z})

    def top(self, z: sp.Expr) -> sp.Expr:
        """a N(z)."""
        return self.factor * self._of_wait(0, z)

    def bottom(self, z: sp.Expr) -> sp.Expr:
        """D(z)."""
        return self._of_wait(1, z)

    def omega(self, z: sp.Expr) -> sp.Expr:
        return self.ruinous(self.process.claims, z)

    def lundberg(self, z: sp.Expr) -> sp.Expr:
        return self.bottom(z) - self.top(z) * self.claim(self.process.claims, z)

    def gaps(self, z: sp.Expr, without: sp.Expr | None = None) -> sp.Expr:
        """c^n Π (ρ_l − z), over all the roots or all but one."""
        others = (root - z for root in self.roots if root != without)
        return sp.Mul(self.premium ** len(self.roots), *others)

    @cached_property
    def weights(self) -> dict[sp.Expr, sp.Expr]:
        """A_j, by its root."""
        return {
            root: self.named(f"A_{j}", self.top(root) / self.gaps(root, root))
            for j, root in enumerate(self.roots, 1)
        }

    def boundary(self, z: sp.Expr) -> sp.Expr:
        """q(z), by Lagrange's interpolation."""
        return sp.Add(*(A * self.omega(k) * self.gaps(z, k) for k, A in self.weights.items()))

    def at_zero(self) -> sp.Expr:
        return sp.Add(*(A * self.omega(root) for root, A in self.weights.items()))

    def transform(self, z: sp.Symbol) -> sp.Expr:
        return (self.boundary(z) - self.top(z) * self.omega(z)) / -self.lundberg(z)

    def after_claim(self, z: sp.Expr) -> sp.Expr:
        """p~ m~ + ω~: the transform of the mean from a claim that finds the surplus v."""
        return self._after_claim_numerator(z) / self.lundberg(z)

    def _after_claim_numerator(self, z: sp.Expr) -> sp.Expr:
        claim = self.claim(self.process.claims, z)
        return self.bottom(z) * self.omega(z) - claim * self.boundary(z)


class UnitPenaltyConditions(OrdinaryConditions):
    """The same for the penalty 1. Then ω~(z) = (1 − p~(z))/z, and the sums become products."""

    def killing(self, z: sp.Expr) -> sp.Expr:
        return self.bottom(z) - self.top(z)

    def survival(self) -> sp.Expr:
        """1 − m(0). Where that is 0/0, Lundberg's equation divides ρ_1 out."""
        first, zero = self.roots[0], sp.S.Zero
        if not self.has_zero_root:
            return self.killing(zero) / self.gaps(zero)
        slope = factored((self.killing(zero) - self.killing(_TIME)) / _TIME)
        top = slope.xreplace({_TIME: first}) - self.top(first) * self.omega(first)
        return top / self.gaps(zero, first)

    def at_zero(self) -> sp.Expr:
        return 1 - self.survival()

    def transform(self, z: sp.Symbol) -> sp.Expr:
        return 1 / z + self.survival() * self.gaps(z) / z / -self.lundberg(z)


class StationaryConditions(OrdinaryConditions):
    """The first wait has the density (1 − K(t))/mean, whose derivative is −k(t)/mean."""

    def at_zero(self) -> sp.Expr:
        """q(δ/c), over the mean income of a wait and the value of D there."""
        rest, total = self.discount / self.premium, sp.S.Zero
        scale = self.bottom(rest) * self.premium * self.process.wait.mean
        for j, root in enumerate(self.roots, 1):
            share = sp.Mul(*((k - rest) / (k - root) for k in self.roots if k != root))
            total += self.named(f"B_{j}", share * self.top(root) / scale) * self.omega(root)
        return total

    def transform(self, z: sp.Symbol) -> sp.Expr:
        change = (self.factor * self.after_claim(z) - super().transform(z)) / self.process.wait.mean
        return (change - self.premium * self.at_zero()) / (self.discount - self.premium * z)


class DelayedConditions(OrdinaryConditions):
    """A term t^k exp(−κ t) of the first wait's density is k derivatives at σ = (δ + κ)/c."""

    def _over_first_wait(self, function: OfDerivatives) -> sp.Expr:
        total = sp.S.Zero
        for j, (weight, shape, kappa) in enumerate(first_wait_terms(self.process) or (), 1):
            sigma = self.named(f"sigma_{j}", (self.discount + kappa) / self.premium)
            derivative = function(sigma, self._after_claim_derivatives(sigma, shape, j))
            total -= weight * derivative / (-self.premium) ** shape
        return self.factor * total

    def _after_claim_derivatives(self, sigma: sp.Expr, count: int, term: int) -> list[sp.Expr]:
        """G, G′, ... at σ, for G = `after_claim`. Leibniz's rule gives each from those before."""
        if count == 1:
            return [self.after_claim(sigma)]
        z, lundberg = sp.Dummy("z"), []
        found: list[sp.Expr] = []
        for k in range(count):
            top, bottom = (
                substitute(part(z).diff(z, k, simplify=False), {z: sigma})
                for part in (self._after_claim_numerator, self.lundberg)
            )
            lundberg.append(self.named(f"L_{term}{k}", bottom))
            known = sp.Add(*(comb(k, i) * G * lundberg[k - i] for i, G in enumerate(found)))
            found.append(self.named(f"G_{term}{k}", (top - known) / lundberg[0]))
        return found

    def divisors(self) -> list[sp.Expr]:
        rates = dict.fromkeys(kappa for *_, kappa in first_wait_terms(self.process) or ())
        return [self.lundberg((self.discount + kappa) / self.premium) for kappa in rates]

    def at_zero(self) -> sp.Expr:
        return self._over_first_wait(lambda sigma, derivatives: derivatives[-1])

    def transform(self, z: sp.Symbol) -> sp.Expr:
        def divided_difference(sigma: sp.Expr, derivatives: Sequence[sp.Expr]) -> sp.Expr:
            """The highest derivative in σ of (G(σ) − G(z))/(z − σ)."""
            found = (derivatives[0] - self.after_claim(z)) / (z - sigma)
            for k, derivative in enumerate(derivatives[1:], 1):
                found = (derivative + k * found) / (z - sigma)
            return found

        return self._over_first_wait(divided_difference)


def first_wait_terms(process: RenewalProcess) -> list[GammaTerm] | None:
    """Those of a first wait whose density is a sum of multiples of Erlang densities."""
    terms = gamma_terms(unnamed(written_out(process.waits[-1].density(_TIME))), _TIME)
    return terms if terms and all(shape.is_Integer for _, shape, _ in terms) else None


class TwoStateConditions(Conditions):
    """Markov arrivals: K(z) m~(z) = c m(0) − a ω~(z), so ℓ_j (c m(0) − a ω~(ρ_j)) = 0 for the row
    ℓ_j with ℓ_j K(ρ_j) = 0. Each state must lead to the other."""

    process: MarkovProcess

    def matrix(self, z: sp.Expr) -> sp.Matrix:
        """K(z)."""
        claims = sp.diag(*(self.factor * self.claim(law, z) for law in self.process.laws))
        drift = (self.premium * z - self.discount) * sp.eye(2)
        return drift + self.process.D0 + claims * self.process.D1

    def omega(self, z: sp.Expr) -> sp.Matrix:
        """a ω~(z), with the rate of claims in each state."""
        states = zip(self.process.claiming_rows, self.process.laws, strict=True)
        return self.factor * sp.Matrix([sum(row) * self.ruinous(law, z) for row, law in states])

    def lundberg(self, z: sp.Expr) -> sp.Expr:
        return Minors(self.matrix(z)).determinant

    @cached_property
    def ratios(self) -> list[sp.Expr]:
        """ℓ_j = (r_j, 1)."""
        matrices = enumerate(map(self.matrix, self.roots), 1)
        return [self.named(f"r_{j}", -K[1, 1] / K[0, 1]) for j, K in matrices]

    def _from(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        """m(0), from each state with these chances, which are a combination of the two ℓ_j."""
        (one, other), total = self.ratios, sp.S.Zero
        for root, own, rest in zip(self.roots, (one, other), (other, one), strict=True):
            omega = self.omega(root)
            share = (first - second * rest) / (own - rest) / self.premium
            total += share * (own * omega[0] + omega[1])
        return total

    def at_zero(self) -> sp.Expr:
        return self._from(*self.process.initial)

    def transform(self, z: sp.Symbol) -> sp.Expr:
        row = sp.Matrix([self.process.initial]) * Minors(self.matrix(z)).adjugate
        return (self.premium * self._from(*row) - row.dot(self.omega(z))) / self.lundberg(z)


def conditions_for(process: RiskProcess) -> type[Conditions] | None:
    """The kind that suits the arrivals, if one does."""
    if not process.is_renewal:
        is_irreducible = len(process.stationary) == 2 and 0 not in process.stationary
        return TwoStateConditions if is_irreducible else None
    if not process.wait.has_known_phases or process.has_empty_waits:
        return None
    if process.is_delayed:
        return DelayedConditions if first_wait_terms(process) else None
    is_ordinary = process.is_ordinary or process.poisson_rate is not None
    return OrdinaryConditions if is_ordinary else StationaryConditions
