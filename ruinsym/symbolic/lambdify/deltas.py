"""Dirac deltas under an integral, which no quadrature would see.

∫ g(x) δ(a x + b) dx = g(−b/a)/|a|     if −b/a is inside the range, and half that at an end
"""

from functools import lru_cache

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.trees import inside


@lru_cache(maxsize=1024)
def without_deltas(expr: sp.Expr) -> sp.Expr:
    """An integral with each DiracDelta in its variables integrated out."""
    if not expr.has(sp.DiracDelta):
        return expr
    body, limit = inside(expr), expr.limits[-1]
    variable = limit[0]
    body = body.xreplace({inner: without_deltas(inner) for inner in body.atoms(sp.Integral)})
    atoms = {d: sp.Dummy() for d in body.atoms(sp.DiracDelta) if variable in d.free_symbols}
    marked, total = body.xreplace(atoms), sp.S.Zero
    for atom, mark in atoms.items():
        slope, weight = atom.args[0].diff(variable), marked.diff(mark)
        if len(atom.args) > 1 or slope.has(variable) or weight.has(*atoms.values()):
            raise UnsupportedError(
                f"{atom} is integrated only as a plain factor, linear in {variable}"
            )
        place = -atom.args[0].subs(variable, 0) / slope
        share = sp.Heaviside(limit[2] - place) - sp.Heaviside(limit[1] - place)
        mass = share * weight.subs(variable, place) / abs(slope)
        total += sp.Piecewise(
            (0, (place < sp.Min(*limit[1:])) | (place > sp.Max(*limit[1:]))), (mass, True)
        )
    rest = marked.xreplace(dict.fromkeys(atoms.values(), sp.S.Zero))
    return total + (expr.func(rest, limit) if rest != 0 else 0)
