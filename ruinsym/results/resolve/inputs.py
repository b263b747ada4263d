"""The laws that a result is asked about, checked against its setting, and what they fix."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.laws.law import Law
from ruinsym.laws.phase_type import Erlang, Exponential
from ruinsym.laws.phases import Phases
from ruinsym.laws.recognition import (
    erlang_parameters,
    gamma_parameters,
    stage_rates,
)
from ruinsym.papers import notation as nt
from ruinsym.papers.entry import Result
from ruinsym.results.resolve.crossing import Crossing
from ruinsym.symbolic.names import Named, Notation
from ruinsym.symbolic.polynomial_roots import Root
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import n, s, x


def _has_shape(law: Law, shape: int) -> bool:
    return (gamma_parameters(law) or (None,))[0] == shape


def _has_two_phases(law: Law) -> bool:
    return law.has_known_phases and len(law.phases) == 2


_FITS: dict[str, Any] = {
    "Poisson": lambda law: _has_shape(law, 1),
    "exponential": lambda law: _has_shape(law, 1),
    "Erlang(2)": lambda law: _has_shape(law, 2),
    "Erlang(n)": erlang_parameters,
    "generalised Erlang": stage_rates,
    "phase-type(2)": _has_two_phases,
    "generalised Erlang or phase-type(2)": lambda law: stage_rates(law) or _has_two_phases(law),
    "mixed exponential": lambda law: law.has_known_phases and not law.phases.moves,
    "phase-type": lambda law: law.has_known_phases,
}


@dataclass(frozen=True)
class Inputs:
    """Laws, a premium, a penalty in x and y, and a model to ask; None where not given."""

    result: Result
    given_claims: Law | None = None
    given_wait: Law | None = None
    premium: sp.Expr = nt.c
    given_penalty: sp.Expr | None = None
    model: Any = None

    def validate(self) -> None:
        """Refuse laws that the result does not hold for."""
        setting = self.result.setting
        for what, law, kind in (
            ("claims", self.given_claims, setting.claims),
            ("wait", self.given_wait, setting.arrivals),
        ):
            if law is None:
                continue
            if kind is None:
                raise ModelError(f"{self.result.name} is an identity, and takes no {what}")
            if kind in _FITS and not _FITS[kind](law):
                raise ModelError(f"{self.result.name} holds for {setting}, not for {what}={law}")
            atom = law.phases.atom if law.has_known_phases else 0
            if atom != 0 or law.density(x).has(sp.DiracDelta):
                raise UnsupportedError(
                    f"the papers' formulas need a law with a density, and {law} has an atom; "
                    "a model's own questions take it"
                )

    def missing(self, what: str, example: str) -> ModelError:
        return ModelError(f"{self.result.name} needs {what}; give it as in {what}={example}")

    @cached_property
    def known_claims(self) -> Law | None:
        """As given, or else the family that the setting names, with the rate alpha."""
        families = {"exponential": Exponential(nt.alpha), "Erlang(2)": Erlang(2, nt.alpha)}
        return self.given_claims or families.get(self.result.setting.claims or "")

    @cached_property
    def known_wait(self) -> Law | None:
        """As given, or else the family that the setting names."""
        if self.given_wait is not None:
            return self.given_wait
        arrivals = self.result.setting.arrivals
        if arrivals == "Poisson":
            return Exponential(nt.beta if self.result.equation.has(nt.beta) else nt.lam)
        return Erlang(2, nt.beta) if arrivals == "Erlang(2)" else None

    @property
    def claims(self) -> Law:
        if self.known_claims is None:
            raise self.missing("claims", "rs.Erlang(2, 1.3)")
        return self.known_claims

    @property
    def wait(self) -> Law:
        if self.known_wait is None:
            raise self.missing("wait", "rs.Exponential(0.7)")
        return self.known_wait

    @property
    def penalty(self) -> sp.Expr:
        if self.given_penalty is None:
            raise self.missing("penalty", "sympy.exp(-rs.Y)")
        return self.given_penalty

    @cached_property
    def is_poisson(self) -> bool:
        return self.known_wait is not None and _has_shape(self.known_wait, 1)

    @cached_property
    def is_exponential(self) -> bool:
        """Whether it is the classical model with exponential claims."""
        return self.is_poisson and _has_shape(self.claims, 1)

    def phases(self, law: Law, purpose: str) -> Phases:
        if not law.has_known_phases:
            raise UnsupportedError(
                f"the catalogue finds {purpose} only for phase-type laws, not for {law}; "
                "pass model= in place of the laws, and the model is asked"
            )
        return law.phases

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """The user's own symbols."""
        given = (self.given_claims, self.given_wait, self.premium, self.model)
        return frozenset().union(*(part.free_symbols for part in given if part is not None))

    @cached_property
    def parameters(self) -> dict[sp.Symbol, sp.Expr]:
        """The values of the parameters that every result shares."""
        values = {nt.c: self.premium}
        claims, wait = self.known_claims, self.known_wait
        if claims is not None and (erlang := gamma_parameters(claims)):
            values[nt.alpha] = erlang[1]
        if wait is not None and (erlang := gamma_parameters(wait)):
            values[nt.lam] = values[nt.beta] = erlang[1]
        if self.result.equation.has(nt.beta):
            values[nt.eps] = substitute(nt.c * nt.alpha / nt.beta, values)
        return values

    def order(self, result: Result) -> dict[sp.Symbol, sp.Expr]:
        """The n or m that a result's setting gives a meaning."""
        setting, values = result.setting, {}
        if setting.arrivals == "Erlang(n)" and self.known_wait is not None:
            values[n] = (gamma_parameters(self.wait) or (n,))[0]
        if "generalised" in (setting.arrivals or ""):
            values[n] = sp.Integer(len(self.phases(self.wait, "Lundberg's roots")))
        if setting.claims == "mixed exponential":
            values[nt.m] = sp.Integer(len(self.claims.phases))
        if setting.arrivals == "Markov":
            values[nt.m] = sp.Integer(self.markov_model.D0.rows)
        return values

    @property
    def markov_model(self) -> Any:
        if not hasattr(self.model, "D0"):
            raise self.missing("model", "rs.MarkovArrival(...)")
        return self.model

    def constant(self, symbol: sp.Symbol) -> sp.Expr:
        """A constant of the laws, such as a mean; the symbol itself if they do not fix it."""
        if symbol in (nt.mu1, nt.mu2) and self.known_claims is not None:
            return self.claims.moment(1 if symbol == nt.mu1 else 2)
        if self.known_wait is None:
            return symbol
        if symbol == nt.mu:
            return self.wait.mean
        if symbol in (nt.A1, nt.A2) and _has_two_phases(self.wait):
            generator = self.wait.phases.generator
            return (-generator.trace() if symbol == nt.A1 else 1) / generator.det()
        if symbol == nt.C:
            return self._wait_numerator(sp.S.Zero)
        return symbol

    def _wait_numerator(self, root: sp.Expr) -> sp.Expr:
        """The wait's transform at -c root, times its characteristic polynomial, over c^n."""
        phases = self.phases(self.wait, "Lundberg's roots")
        top = sp.cancel(phases.transform() * sp.Matrix(phases.generator).charpoly(s).as_expr())
        return top.xreplace({s: -self.premium * root}) / self.premium ** len(phases)

    @cached_property
    def right_roots(self) -> tuple[sp.Expr, ...]:
        """The roots rho_j of Lundberg's equation with real part >= 0, the first of them 0."""
        phases = self.phases(self.wait, "Lundberg's roots")
        count, claims = len(phases), self.claims.transform(s)
        if count == 1:
            return (sp.S.Zero,)
        poles = sp.Matrix(phases.generator).charpoly(s).as_expr().xreplace({s: -self.premium * s})
        gap = poles - self.premium**count * self._wait_numerator(s) * claims
        if self.claims.has_known_phases:
            polynomial = sp.Poly(sp.numer(sp.cancel(gap / s)), s)
            last = polynomial.degree()
            roots = [Root.of(polynomial, k) for k in range(last - count + 1, last)]
        elif count == 2:
            roots = [Crossing.of(gap, s, sp.oo)]
        else:
            raise UnsupportedError(
                "the catalogue finds complex roots of Lundberg's equation only for phase-type "
                f"claims, not for {self.claims}; a model's own questions take them"
            )
        names = [f"rho_{k}" for k in range(2, count + 1)]
        meaning = "<0> \\text{ solves Lundberg's equation}", "<0> solves Lundberg's equation"
        named = (
            Named(k, r, Notation(*meaning, sp.Symbol(k))) for k, r in zip(names, roots, strict=True)
        )
        return (sp.S.Zero, *named)

    @cached_property
    def root_weights(self) -> tuple[sp.Expr, ...]:
        """The a_j; the numerator of the wait's transform extends them to any phase-type wait."""
        roots, scale = self.right_roots, self.constant(nt.C)
        return tuple(
            self._wait_numerator(root) / scale / sp.Mul(*(r - root for r in roots if r != root))
            for root in roots
        )

    @cached_property
    def ladder(self) -> tuple[sp.Expr, ...]:
        """The ladder vector eta, by (3.7)."""
        phases, scale = self.phases(self.claims, "ultimate ruin"), self.constant(nt.C)
        times = phases.occupied(phases.initial, s)
        pairs = list(zip(self.root_weights, self.right_roots, strict=True))
        return tuple(
            Named(f"eta_{k}", scale * sp.Add(*(a * time.xreplace({s: root}) for a, root in pairs)))
            for k, time in enumerate(times, 1)
        )

    def indexed(self, base: sp.IndexedBase) -> tuple[sp.Expr, ...]:
        """The values of a symbol that takes an index from 1."""
        if base in (nt.rho_, nt.a_):
            return self.right_roots if base == nt.rho_ else self.root_weights
        if base == nt.lam_:
            return self.wait.phases.totals
        return self.claims.phases.initial if base == nt.q_ else self.claims.phases.totals

    def matrix(self, symbol: sp.Symbol) -> sp.Matrix:
        """The value of a vector or matrix; BETA, ALPHA and ETA are rows."""
        of_wait = symbol in (nt.BETA, nt.WAIT_GENERATOR, nt.WAIT_EXITS)
        phases = self.phases(self.wait if of_wait else self.claims, "vectors and matrices")
        if symbol in (nt.ALPHA, nt.BETA, nt.ETA):
            return sp.Matrix([self.ladder if symbol == nt.ETA else phases.initial])
        if symbol in (nt.GENERATOR, nt.WAIT_GENERATOR):
            return sp.Matrix(phases.generator)
        if symbol in (nt.EXITS, nt.WAIT_EXITS):
            return sp.Matrix(phases.exits)
        if symbol == nt.D:
            return self.matrix(nt.GENERATOR) + self.matrix(nt.EXITS) * self.matrix(nt.ETA)
        if symbol in (nt.ONES, nt.IDENTITY):
            return sp.ones(len(phases), 1) if symbol == nt.ONES else sp.eye(len(phases))
        raise ModelError(f"{symbol} is not defined anywhere, so this form has no value")
