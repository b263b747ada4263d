"""The atoms of a law, read from its density. The law may hold symbols."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.laws.observations import INDEX, Observation, Sample, SampleDensity
from ruinsym.symbolic.substitution import substitute

DensityFunction = Callable[[sp.Expr], sp.Expr]

_SIZE = sp.Dummy("x", real=True)


@dataclass(frozen=True)
class PointMass:
    """An atom; or, with a sample, the atoms of its values, whose mean over `INDEX` is meant."""

    weight: sp.Expr
    position: sp.Expr
    sample: Sample | None = None


def point_masses(density: DensityFunction) -> list[PointMass]:
    """Each term w(x) δ(a x + b) is an atom of weight w(−b/a)/|a| at −b/a."""
    expr = sp.S(density(_SIZE))
    masses = []
    for delta in sp.ordered(expr.atoms(sp.DiracDelta, SampleDensity)):
        sample = delta.args[0] if isinstance(delta, SampleDensity) else None
        argument = delta.args[0] if sample is None else delta.args[1] - Observation(sample, INDEX)
        slope = argument.diff(_SIZE)
        if slope == 0 or slope.has(_SIZE):
            raise ModelError(f"an atom must be written as DiracDelta(x - position), not {delta}")
        position = -argument.xreplace({_SIZE: sp.S.Zero}) / slope
        factor = continuous_part(expr.xreplace({delta: (stand_in := sp.Dummy())})).diff(stand_in)
        weight = substitute(factor, {_SIZE: position}) / abs(slope)
        if weight != 0:
            masses.append(PointMass(weight, position, sample))
    return masses


def continuous_part(density: sp.Expr) -> sp.Expr:
    density = sp.S(density)
    return density.xreplace(dict.fromkeys(density.atoms(sp.DiracDelta, SampleDensity), sp.S.Zero))
