"""The values of the constants, roots, vectors and matrices that entries name."""

from functools import lru_cache

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.methods.lundberg import rational_transform
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.papers import nomenclature as nt
from ruinsym.papers.entry import Entry
from ruinsym.papers.root_weights import ladder_vector, nonzero_roots, scaled_weights, wait_numerator
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.results.given import Given, has_two_phases, phases_of
from ruinsym.results.scaled_root import ScaledRoot
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbols import delta, n


def constant(given: Given, symbol: sp.Symbol) -> sp.Expr:
    """A constant of the laws, such as a mean; the symbol itself if they do not fix it."""
    if symbol in (nt.mu1, nt.mu2) and given.known_claims is not None:
        return given.claims.moment(1 if symbol == nt.mu1 else 2)
    if given.known_wait is None:
        return symbol
    if symbol == nt.mu:
        return given.wait.mean
    if symbol in (nt.A1, nt.A2) and has_two_phases(given.wait):
        generator = given.wait.phases.generator
        return (-generator.trace() if symbol == nt.A1 else 1) / generator.det()
    if symbol == nt.C:
        phases_of(given.wait, "Lundberg's roots")
        return wait_numerator(given.wait, given.premium, sp.S.Zero)
    return symbol


def real_root(given: Given, entry: Entry, root: sp.Symbol) -> sp.Expr:
    """R, rho or s0, if one of the entry's equations defines it; else the symbol itself."""
    equation = next((k for k in entry.roots if k.has(root)), None)
    if equation is None:
        return root
    discount, tilt = (k if equation.has(k) else sp.S.Zero for k in (delta, nt.r))
    if root == nt.s0:
        value = right_roots(given)[1].value
    elif root == nt.rho:
        # The weight exp(-r S) is exp(-r u) exp(-c r T) exp(-r Y).
        factor = nt.a if equation.has(nt.a) else sp.S.One
        force = discount + given.process.income(tilt)
        value = LundbergRoot.on_right(given.process, force, factor) - tilt
    elif equation.has(n):
        scaled = ScaledRoot(n, nt.c * nt.alpha / nt.beta, discount / nt.beta)
        value = given.put_in(nt.alpha * (1 - scaled**n), {})
    else:
        polynomial = sp.Poly(equation.lhs - equation.rhs, root)
        coefficients = reversed(polynomial.all_coeffs())
        value = given.put_in(PolynomialRoot(polynomial.degree() - 1, *coefficients), {})
    return Named(root.name, value)


def indexed(given: Given, base: sp.IndexedBase) -> tuple[sp.Expr, ...]:
    """The values of a symbol that takes an index from 1."""
    if base == nt.rho_:
        return right_roots(given)
    if base == nt.a_:
        return tuple(weight / constant(given, nt.C) for weight in root_weights(given))
    if base == nt.lam_:
        return given.wait.phases.totals
    return given.claims.phases.initial if base == nt.q_ else given.claims.phases.totals


def matrix(given: Given, symbol: sp.Symbol) -> sp.Matrix:
    """The value of a vector or matrix; BETA, ALPHA and ETA are rows."""
    of_wait = symbol in (nt.BETA, nt.WAIT_GENERATOR, nt.WAIT_EXITS)
    phases = phases_of(given.wait if of_wait else given.claims, "vectors and matrices")
    if symbol in (nt.ALPHA, nt.BETA, nt.ETA):
        return sp.Matrix([_named_ladder(given) if symbol == nt.ETA else phases.initial])
    if symbol in (nt.GENERATOR, nt.WAIT_GENERATOR):
        return sp.Matrix(phases.generator)
    if symbol in (nt.EXITS, nt.WAIT_EXITS):
        return sp.Matrix(phases.exits)
    if symbol == nt.D:
        return matrix(given, nt.GENERATOR) + matrix(given, nt.EXITS) * matrix(given, nt.ETA)
    if symbol in (nt.ONES, nt.IDENTITY):
        return sp.ones(len(phases), 1) if symbol == nt.ONES else sp.eye(len(phases))
    raise ModelError(f"{symbol} is not defined anywhere, so this form has no value")


def _second_root(process: RenewalProcess) -> sp.Expr:
    wait = process.wait
    if rational_transform(wait)[1].degree() == 2:
        return LundbergRoot.second_on_right(process)
    # An exponential law with two phases: the root is the pole that its transform lacks.
    return process.time_to_earn(-wait.phases.generator.trace() - 1 / wait.mean)


@lru_cache(maxsize=64)
def right_roots(given: Given) -> tuple[sp.Expr, ...]:
    """The roots ρ_j of Lundberg's equation with real part >= 0, the first of them 0."""
    count, claims = len(phases_of(given.wait, "Lundberg's roots")), given.claims
    if count == 1:
        return (sp.S.Zero,)
    if claims.has_known_phases:
        roots = nonzero_roots(claims, given.wait, given.premium)[1 - count :]
    elif count == 2:
        roots = [_second_root(given.process)]
    else:
        raise UnsupportedError(
            "the catalogue finds complex roots of Lundberg's equation only for phase-type "
            f"claims, not for {claims}; a model's own questions take them"
        )
    return (sp.S.Zero, *(_named_root(f"rho_{k}", root) for k, root in enumerate(roots, 2)))


def _named_root(name: str, root: sp.Expr) -> sp.Expr:
    """With its equation, which would otherwise give way to its decimals."""
    meaning = root.where() if isinstance(root, LundbergRoot) else [equal(sp.Symbol(name), root)]
    return Named(name, root, *meaning)


def root_weights(given: Given) -> list[sp.Expr]:
    """The products C a_j."""
    return scaled_weights(given.wait, given.premium, right_roots(given))


@lru_cache(maxsize=64)
def _named_ladder(given: Given) -> tuple[sp.Expr, ...]:
    entries = ladder_vector(given.claims, root_weights(given), right_roots(given))
    return tuple(Named(f"eta_{k}", entry) for k, entry in enumerate(entries, 1))
