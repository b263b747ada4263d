"""The laws that an entry is evaluated for, checked against its setting, and their process."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.laws.conversion import as_law
from ruinsym.laws.families.erlang import Erlang
from ruinsym.laws.families.exponential import Exponential
from ruinsym.laws.law import Law
from ruinsym.laws.phases import Phases
from ruinsym.laws.point_masses import point_masses
from ruinsym.laws.recognition import erlang_parameters, gamma_parameters, stage_rates
from ruinsym.models.model import Model
from ruinsym.papers import nomenclature as nt
from ruinsym.papers.entry import Entry
from ruinsym.problem.markov_process import MarkovProcess
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import X, Y, n, x, y


def has_shape(law: Law, shape: int) -> bool:
    """Whether it is a gamma law of that shape."""
    return (gamma_parameters(law) or (None,))[0] == shape


def has_two_phases(law: Law) -> bool:
    return law.has_known_phases and len(law.phases) == 2


# By the words of a setting: whether a law is of that kind.
_IS_OF_KIND: dict[str, Callable[[Law], object]] = {
    "Poisson": lambda law: has_shape(law, 1),
    "exponential": lambda law: has_shape(law, 1),
    "Erlang(2)": lambda law: has_shape(law, 2),
    "Erlang(n)": erlang_parameters,
    "generalised Erlang": stage_rates,
    "phase-type(2)": has_two_phases,
    "generalised Erlang or phase-type(2)": lambda law: stage_rates(law) or has_two_phases(law),
    "mixed exponential": lambda law: law.has_known_phases and not law.phases.moves,
    "phase-type": lambda law: law.has_known_phases,
}


@dataclass(frozen=True)
class Given:
    """Laws, a premium, a penalty in X and Y, and a model's process; None where not given."""

    entry: Entry
    given_claims: Law | None
    given_wait: Law | None
    premium: sp.Expr
    given_penalty: sp.Expr | None
    given_process: RiskProcess | None

    @classmethod
    def read(
        cls, entry: Entry, claims: object, wait: object, penalty: object, model: object
    ) -> "Given":
        """From a user's keywords."""
        premium, process = nt.c, None
        if (example := entry.statement.example) is not None:
            if any(part is not None for part in (claims, wait, model)):
                raise ModelError(f"{entry.name} is an example whose laws are fixed")
            claims, wait, premium = example.claims, example.wait, example.premium
        if model is not None:
            if claims is not None or wait is not None:
                raise ModelError("give a model or laws, not both")
            if not isinstance(model, Model):
                raise ModelError(f"model must be a model such as Classical(...), not {model!r}")
            premium, process = model.premium, model.process
            if process.is_ordinary:
                claims, wait = process.claims, process.wait
            elif entry.setting.arrivals not in ("any", "Markov"):
                raise ModelError(f"{entry.name} holds for {entry.setting}, not for {model}")
            if entry.setting.arrivals == "Markov" and isinstance(process, MarkovProcess):
                for law in process.laws:
                    _checked(entry, law, "claims", entry.setting.claims)
        if penalty is not None:
            penalty = to_exact(penalty, "the penalty").xreplace({x: X, y: Y})
        claims = _checked(entry, claims, "claims", entry.setting.claims)
        wait = _checked(entry, wait, "wait", entry.setting.arrivals)
        return cls(entry, claims, wait, premium, penalty, process)

    @property
    def laws(self) -> list[Law]:
        """Those that were given."""
        return [law for law in (self.given_claims, self.given_wait) if law is not None]

    @cached_property
    def known_claims(self) -> Law | None:
        """As given, or else the family that the setting names, with the rate alpha."""
        families = {"exponential": Exponential(nt.alpha), "Erlang(2)": Erlang(2, nt.alpha)}
        return self.given_claims or families.get(self.entry.setting.claims or "")

    @cached_property
    def known_wait(self) -> Law | None:
        """As given, or else the family that the setting names, with the entry's own rate."""
        rate = nt.beta if self.entry.equation.has(nt.beta) else nt.lam
        families = {"Poisson": Exponential(rate), "Erlang(2)": Erlang(2, nt.beta)}
        return self.given_wait or families.get(self.entry.setting.arrivals or "")

    def _missing(self, what: str, example: str) -> ModelError:
        return ModelError(f"{self.entry.name} needs {what}; give it as in {what}={example}")

    @property
    def claims(self) -> Law:
        if self.known_claims is None:
            raise self._missing("claims", "rs.Erlang(2, 1.3)")
        return self.known_claims

    @property
    def wait(self) -> Law:
        if self.known_wait is None:
            raise self._missing("wait", "rs.Exponential(0.7)")
        return self.known_wait

    @property
    def penalty(self) -> sp.Expr:
        if self.given_penalty is None:
            raise self._missing("penalty", "sympy.exp(-rs.Y)")
        return self.given_penalty

    @cached_property
    def process(self) -> RiskProcess:
        if self.given_process is not None:
            return self.given_process
        return RenewalProcess(claims=self.claims, wait=self.wait, premium=self.premium)

    @property
    def markov_process(self) -> MarkovProcess:
        if not isinstance(self.given_process, MarkovProcess):
            raise self._missing("model", "rs.MarkovArrival(...)")
        return self.given_process

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        """The user's own."""
        return sp.Tuple(*self.laws, self.premium, self.given_process or 0).free_symbols

    @cached_property
    def parameters(self) -> dict[sp.Symbol, sp.Expr]:
        """The values of the parameters that every entry shares."""
        values = {nt.c: self.premium}
        claims, wait = self.known_claims, self.known_wait
        if claims is not None and (erlang := gamma_parameters(claims)):
            values[nt.alpha] = erlang[1]
        if wait is not None and (erlang := gamma_parameters(wait)):
            values[nt.lam] = values[nt.beta] = erlang[1]
        if self.entry.equation.has(nt.beta):
            values[nt.eps] = substitute(nt.c * nt.alpha / nt.beta, values)
        return values

    @cached_property
    def orders(self) -> dict[sp.Symbol, sp.Expr]:
        """The n or m to which the setting gives a meaning."""
        setting = self.entry.setting
        if setting.arrivals == "Erlang(n)" and self.given_wait is not None:
            return {n: (gamma_parameters(self.wait) or (n,))[0]}
        if "generalised" in (setting.arrivals or ""):
            return {n: sp.Integer(len(phases_of(self.wait, "Lundberg's roots")))}
        if setting.claims == "mixed exponential":
            return {nt.m: sp.Integer(len(self.claims.phases))}
        if setting.arrivals == "Markov":
            return {nt.m: sp.Integer(len(self.markov_process.laws))}
        return {}

    @property
    def has_open_shape(self) -> bool:
        """Whether the waits are Erlang with the symbol n for a shape, which no law can have."""
        return self.entry.setting.arrivals == "Erlang(n)" and self.given_wait is None

    def put_in(self, expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
        """The parameters and these values, all at once. No bound variable captures a symbol."""
        return substitute(expr, self.parameters | self.orders | values, avoid=self.symbols)


def phases_of(law: Law, purpose: str) -> Phases:
    if not law.has_known_phases:
        raise UnsupportedError(
            f"the catalogue finds {purpose} only for phase-type laws, not for {law}; "
            "with a phase-type law from fit it does"
        )
    return law.phases


def _checked(entry: Entry, given: object, what: str, kind: str | None) -> Law | None:
    """A law that the entry holds for."""
    if given is None:
        return None
    law = as_law(given, what)
    if kind is None:
        raise ModelError(f"{entry.name} is an identity, and takes no {what}")
    if kind in _IS_OF_KIND and not _IS_OF_KIND[kind](law):
        raise ModelError(f"{entry.name} holds for {entry.setting}, not for {what}={law}")
    if point_masses(law.density):
        raise UnsupportedError(
            f"the papers' formulas need a law with a density, and {law} has an atom; "
            "a model's own questions take it"
        )
    return law
