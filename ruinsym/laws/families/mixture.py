"""Mixtures of any laws."""

from collections.abc import Callable
from typing import Self

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.laws import parameters as read
from ruinsym.laws.conversion import as_law
from ruinsym.laws.histogram import Sampler
from ruinsym.laws.law import Law
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import Pieces
from ruinsym.laws.samplers import MixtureSampler
from ruinsym.symbolic.conditions import Requirement


class Mixture(Law):
    """A draw from `laws[i]` with probability `weights[i]`.

    >>> from ruinsym import Erlang, Exponential
    >>> Mixture([0.25, 0.75], [Exponential(1), Erlang(2, 1)]).mean
    7/4
    """

    parameters = ("weights", "laws")

    def __new__(cls, weights: object, laws: object) -> Self:
        what = "the laws of Mixture"
        return cls._build(
            read.normalized(read.vector(weights, "the weights of Mixture")),
            sp.Tuple(*(as_law(law, f"each of {what}") for law in read.entries(laws, what))),
        )

    def constraints(self) -> list[Requirement]:
        read.require_same_length(weights=self.weights, laws=self.laws)
        inherited = [need for law in self.laws for need in law.requirements]
        return [*read.probabilities(self.weights, "the weights of Mixture"), *inherited]

    @property
    def _parts(self) -> list[tuple[sp.Expr, Law]]:
        return [(weight, law) for weight, law in zip(*self.args, strict=True) if weight != 0]

    def _average(self, of: Callable[[Law], sp.Expr]) -> sp.Expr:
        return sp.Add(*(weight * of(law) for weight, law in self._parts))

    def density(self, x: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.density(x))

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.tail(x))

    def distribution(self, x: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.distribution(x))

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.transform(s))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        return sp.And(*(law.converges_at(s) for _, law in self._parts))

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.raw_moment(order))

    def integrated_tail(self, x: sp.Expr) -> sp.Expr:
        return self._average(lambda law: law.integrated_tail(x))

    def pieces(self) -> Pieces:
        return sum((law.pieces().weighted(weight) for weight, law in self._parts), Pieces())

    def sampler(self) -> Sampler:
        weights, laws = zip(*self._parts, strict=True)
        return MixtureSampler(np.array(weights, float), [law.sampler() for law in laws])

    @property
    def is_phase_type(self) -> bool:
        return all(law.is_phase_type for _, law in self._parts)

    @property
    def has_known_phases(self) -> bool:
        return all(law.has_known_phases for _, law in self._parts)

    @cached_property
    def phases(self) -> Phases:
        weights, laws = zip(*self._parts, strict=True)
        return Phases.mixed(weights, [law.phases for law in laws])

    def _scaled(self, share: sp.Expr) -> Law:
        return Mixture(self.weights, [law.scaled(share) for law in self.laws])

    def _shifted(self, amount: sp.Expr) -> Law:
        return Mixture(self.weights, [law.shifted(amount) for law in self.laws])

    def _limited(self, retention: sp.Expr) -> Law:
        return Mixture(self.weights, [law.limited(retention) for law in self.laws])
