"""The atoms of a density, under an integral whose range includes both its ends.

∫ g(x) δ(a x + b) dx = g(−b/a)/|a|     if −b/a is in the range
"""

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.derivatives import derivative
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute

_ADVICE = "ask for a probability or an expectation instead"


def dirac_terms(expr: sp.Expr, variable: sp.Symbol) -> list[sp.DiracDelta]:
    """Those in the variable. Any that a sum or an operator hides is refused."""
    found = [k for k in sp.ordered(expr.atoms(sp.DiracDelta)) if variable in k.free_symbols]
    moving = (k for k in expr.atoms(Operator) if variable in k.free_symbols)
    is_hidden = any(k.definition().has(sp.DiracDelta) for k in moving if not isinstance(k, Named))
    if is_hidden or any(not k.free_symbols <= expr.free_symbols for k in found):
        raise UnsupportedError(f"this density has too many atoms to integrate; {_ADVICE}")
    return found


def continuous_part(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return expr.xreplace(dict.fromkeys(dirac_terms(expr, variable), sp.S.Zero))


def mass_of_atoms(expr: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """
    >>> x = sp.Symbol("x", real=True)
    >>> mass_of_atoms(sp.exp(x) * sp.DiracDelta(2 * x), x, sp.S.Zero, sp.oo)
    1/2
    """
    marks = {term: sp.Dummy() for term in dirac_terms(expr, variable)}
    marked, masses = expr.xreplace(marks), []
    for term, mark in marks.items():
        slope, weight = term.args[0].diff(variable), derivative(marked, mark)
        if len(term.args) > 1 or slope.has(variable) or weight.has(*marks.values()):
            raise UnsupportedError(f"{term} is integrated only as a plain factor; {_ADVICE}")
        place = -substitute(term.args[0], {variable: sp.S.Zero}) / slope
        mass = substitute(weight, {variable: place}) / abs(slope)
        inside, backwards = (_between(a, place, b) for a, b in ((low, high), (high, low)))
        masses.append(branches((mass, inside), (-mass, backwards), (sp.S.Zero, True)))
    return sp.Add(*masses)


def _between(low: sp.Expr, place: sp.Expr, high: sp.Expr) -> sp.Basic:
    if low is sp.oo or high is -sp.oo:
        return sp.false
    return sp.And(low is -sp.oo or low <= place, high is sp.oo or place <= high)
