"""The values of the constants, roots, vectors and matrices that entries name."""

from functools import lru_cache

import sympy as sp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.laws.law import Law
from ruinsym.methods.lundberg import rational_transform
from ruinsym.methods.lundberg_root import LundbergRoot
from ruinsym.papers import nomenclature as nt
from ruinsym.papers.entry import Entry
from ruinsym.problem.renewal_process import RenewalProcess
from ruinsym.results.given import Given, has_two_phases, phases_of
from ruinsym.results.scaled_root import ScaledRoot
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbols import delta, n, s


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
    return _wait_numerator(given, sp.S.Zero) if symbol == nt.C else symbol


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
    if base in (nt.rho_, nt.a_):
        return right_roots(given) if base == nt.rho_ else root_weights(given)
    if base == nt.lam_:
        return given.wait.phases.totals
    return given.claims.phases.initial if base == nt.q_ else given.claims.phases.totals


def matrix(given: Given, symbol: sp.Symbol) -> sp.Matrix:
    """The value of a vector or matrix; BETA, ALPHA and ETA are rows."""
    of_wait = symbol in (nt.BETA, nt.WAIT_GENERATOR, nt.WAIT_EXITS)
    phases = phases_of(given.wait if of_wait else given.claims, "vectors and matrices")
    if symbol in (nt.ALPHA, nt.BETA, nt.ETA):
        return sp.Matrix([_ladder_vector(given) if symbol == nt.ETA else phases.initial])
    if symbol in (nt.GENERATOR, nt.WAIT_GENERATOR):
        return sp.Matrix(phases.generator)
    if symbol in (nt.EXITS, nt.WAIT_EXITS):
        return sp.Matrix(phases.exits)
    if symbol == nt.D:
        return matrix(given, nt.GENERATOR) + matrix(given, nt.EXITS) * matrix(given, nt.ETA)
    if symbol in (nt.ONES, nt.IDENTITY):
        return sp.ones(len(phases), 1) if symbol == nt.ONES else sp.eye(len(phases))
    raise ModelError(f"{symbol} is not defined anywhere, so this form has no value")


# Dickson and Drekic have one root ρ_j for each phase of the wait, so no pole may be cancelled.


@lru_cache(maxsize=64)
def _uncancelled_transform(wait: Law) -> tuple[sp.Expr, sp.Expr]:
    """Its numerator over its denominator, which is the generator's characteristic polynomial."""
    phases = phases_of(wait, "Lundberg's roots")
    poles = sp.Matrix(phases.generator).charpoly(s).as_expr()
    return sp.cancel(phases.transform() * poles), poles


def _wait_numerator(given: Given, root: sp.Expr) -> sp.Expr:
    """At −c root, over c^n."""
    top, _ = _uncancelled_transform(given.wait)
    return top.xreplace({s: -given.premium * root}) / given.premium ** len(given.wait.phases)


def _second_root(process: RenewalProcess) -> sp.Expr:
    wait = process.wait
    if rational_transform(wait)[1].degree() == 2:
        return LundbergRoot.second_on_right(process)
    # An exponential law with two phases: the root is the pole that its transform lacks.
    return process.time_to_earn(-wait.phases.generator.trace() - 1 / wait.mean)


@lru_cache(maxsize=64)
def right_roots(given: Given) -> tuple[sp.Expr, ...]:
    """The roots ρ_j of Lundberg's equation with real part >= 0, the first of them 0."""
    top, poles = _uncancelled_transform(given.wait)
    count, claims = len(given.wait.phases), given.claims
    if count == 1:
        return (sp.S.Zero,)
    if claims.has_known_phases:
        top, poles = (part.xreplace({s: -given.premium * s}) for part in (top, poles))
        polynomial = sp.Poly(sp.numer(sp.cancel((poles - top * claims.transform(s)) / s)), s)
        last = polynomial.degree()
        roots = [PolynomialRoot.of(polynomial, k) for k in range(last - count + 1, last)]
    elif count == 2:
        roots = [_second_root(given.process)]
    else:
        raise UnsupportedError(
            "the catalogue finds complex roots of Lundberg's equation only for phase-type "
            f"claims, not for {claims}; a model's own questions take them"
        )
    return (sp.S.Zero, *(Named(f"rho_{k}", root) for k, root in enumerate(roots, 2)))


@lru_cache(maxsize=64)
def root_weights(given: Given) -> tuple[sp.Expr, ...]:
    """The a_j. The numerator of the wait's transform extends them to any phase-type wait."""
    roots, scale = right_roots(given), constant(given, nt.C)
    return tuple(
        _wait_numerator(given, root) / scale / sp.Mul(*(k - root for k in roots if k != root))
        for root in roots
    )


@lru_cache(maxsize=64)
def _ladder_vector(given: Given) -> tuple[sp.Expr, ...]:
    """η = C Σ_j a_j α (ρ_j I − A)⁻¹, which is (3.7)."""
    phases, scale = given.claims.phases, constant(given, nt.C)
    pairs = list(zip(root_weights(given), right_roots(given), strict=True))
    return tuple(
        Named(f"eta_{k}", scale * sp.Add(*(a * time.xreplace({s: root}) for a, root in pairs)))
        for k, time in enumerate(phases.occupied(phases.initial, s), 1)
    )
