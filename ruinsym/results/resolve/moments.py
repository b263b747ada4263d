"""Rules for the joint transform of T, S and N, and for their moments."""

from functools import lru_cache

import sympy as sp
from sympy import Expr, exp

from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.papers import notation as nt
from ruinsym.results import lookup
from ruinsym.results.resolve.claims import transform
from ruinsym.results.resolve.matrices import MatrixProduct
from ruinsym.results.resolve.resolver import Resolver, rule
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.polynomial_roots import Root
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, Y, delta, s, u

_HIGHEST_ORDER = 4
_FORCE, _TILT, _COUNT, _RHO = sp.symbols("delta r a rho", cls=sp.Dummy)


@rule(nt.Phi)
def _joint_transform(of: Resolver, surplus: Expr, force: Expr, tilt: Expr, count: Expr) -> Expr:
    inputs, args = of.inputs, (surplus, force, tilt, count)
    if inputs.result.setting.arrivals == "Erlang(n)":
        return of.entry("erlang_waits_time_transform", *args)
    if inputs.is_exponential:
        return of.entry("exponential_transform", *args)
    if surplus == 0 and not inputs.claims.has_known_phases:
        return of.entry("joint_transform_from_zero", *args)
    phases = inputs.phases(inputs.claims, "the joint transform")
    lundberg = lookup("joint_transform_lundberg")
    polynomial = sp.Poly(sp.numer(sp.together(of.side(lundberg, lundberg.lhs))), s)
    root = Named("rho", Root.of(polynomial, polynomial.degree() - 1))
    scale = of(nt.lam * nt.a / nt.c)
    ladder = scale * sp.Matrix([phases.occupied(phases.initial, s)]).xreplace({s: nt.r + root})
    matrices = {k: inputs.matrix(k) for k in (nt.GENERATOR, nt.EXITS, nt.IDENTITY)}
    tilted = nt.GENERATOR - nt.r * nt.IDENTITY
    product = nt.ETA * exp(u * (tilted + nt.EXITS * nt.ETA)) * (-tilted) ** -1 * nt.EXITS
    value = MatrixProduct.of(product, {nt.ETA: ladder, **matrices})
    return substitute(value, dict(zip((u, delta, nt.r, nt.a), args, strict=True)))


@rule(nt.Phi_laplace)
def _transform_in_surplus(of: Resolver, at: Expr, force: Expr, tilt: Expr, count: Expr) -> Expr:
    return of.entry("joint_transform_laplace", at, force, tilt, count)


@lru_cache(maxsize=256)
def _differentiated(claims: Expr, rate: Expr, premium: Expr, powers: tuple[int, ...]) -> Expr:
    """(5.3) with (5.5) put in, differentiated so as to bring down those powers of T, S and N."""

    def lundberg(at: Expr) -> Expr:
        return premium * at - rate - _FORCE + rate * _COUNT * claims.xreplace({s: _TILT + at})

    if not any(powers):
        # (p(r) - p(r + s))/s, with its common factor cancelled so that it holds at s = 0.
        gap = claims.xreplace({s: _TILT}) - claims.xreplace({s: _TILT + s})
        tail = sp.factor(sp.cancel(gap / s))
        return rate * _COUNT * (tail.xreplace({s: _RHO}) - tail) / lundberg(s)
    last = next(k for k, power in enumerate(powers) if power)
    fewer = tuple(power - (k == last) for k, power in enumerate(powers))
    value, variable = _differentiated(claims, rate, premium, fewer), (_FORCE, _TILT, _COUNT)[last]
    moves = -lundberg(_RHO).diff(variable) / lundberg(_RHO).diff(_RHO)
    slope = value.diff(variable) + moves * value.diff(_RHO)
    return _COUNT * slope if variable == _COUNT else -slope


@lru_cache(maxsize=256)
def _moment_transform(claims: Expr, rate: Expr, premium: Expr, powers: tuple[int, ...]) -> Expr:
    """The transform in u of E[T^i S^j N^k; ruin]."""
    origin = dict.fromkeys((_FORCE, _TILT, _RHO), sp.S.Zero) | {_COUNT: sp.S.One}
    return _in_lowest_terms(_differentiated(claims, rate, premium, powers).xreplace(origin))


def _in_lowest_terms(expr: Expr) -> Expr:
    """Like `cancel`, but reducing at every step, which keeps nested fractions small."""
    atoms = {part: sp.Dummy() for part in expr.atoms(sp.Pow, sp.Function) if _is_irrational(part)}
    hollow = expr.xreplace(atoms)
    field = sp.QQ.frac_field(s, *sp.ordered(hollow.free_symbols - {s}))
    return field.to_sympy(field.from_sympy(hollow)).xreplace({v: k for k, v in atoms.items()})


def _is_irrational(part: Expr) -> bool:
    return not (part.is_Pow and part.exp.is_Integer)


def _inverse(rational: Expr, at: Expr) -> Expr:
    """The inverse Laplace transform, through the companion matrix, whose poles may repeat."""
    top, bottom = (sp.Poly(part, s) for part in sp.fraction(rational))
    size, (row, matrix, column) = bottom.degree(), sp.symbols("bbm Cbm ebm_n", commutative=False)
    matrices = {
        row: sp.Matrix([[top.nth(k) / bottom.LC() for k in range(size)]]),
        matrix: sp.Matrix.companion(bottom.monic()).T,
        column: sp.eye(size)[:, -1],
    }
    return MatrixProduct.of(row * exp(at * matrix) * column, matrices)


@rule(nt.on_ruin)
def _on_ruin(of: Resolver, expr: Expr, surplus: Expr) -> Expr:
    if not of.inputs.is_poisson:
        raise UnsupportedError(
            "the catalogue finds moments only for Poisson arrivals: give an exponential wait=, "
            "or pass model= in place of the laws, and the model is asked"
        )
    of.inputs.phases(of.inputs.claims, "moments")
    of.needs_profit = True
    polynomial = expr.xreplace({Y: S - surplus - of(nt.c) * T}).as_poly(T, S, N)
    if polynomial is None:
        raise ModelError("the order of a moment must be given with the laws, as in n=3")
    if polynomial.total_degree() > _HIGHEST_ORDER:
        raise UnsupportedError(
            f"the catalogue finds moments up to order {_HIGHEST_ORDER}; pass model= for more"
        )
    model = (of.inputs.claims.transform(s), of(nt.lam), of(nt.c))
    terms = polynomial.terms()
    return sp.Add(*(a * _inverse(_moment_transform(*model, k), surplus) for k, a in terms))


@rule(nt.on_ruin_laplace)
def _on_ruin_transform(of: Resolver, expr: Expr, at: Expr) -> Expr:
    return transform(lambda z: of.value(nt.on_ruin, expr, z), at)


@rule(nt.mean)
def _mean(of: Resolver, expr: Expr, surplus: Expr) -> Expr:
    return of.value(nt.on_ruin, expr, surplus) / of.value(nt.psi, surplus)


@rule(nt.covariance)
def _covariance(of: Resolver, one: Expr, other: Expr, surplus: Expr) -> Expr:
    return _mean(of, one * other, surplus) - _mean(of, one, surplus) * _mean(of, other, surplus)


@rule(nt.variance)
def _variance(of: Resolver, expr: Expr, surplus: Expr) -> Expr:
    return _covariance(of, expr, expr, surplus)


@rule(nt.correlation)
def _correlation(of: Resolver, one: Expr, other: Expr, surplus: Expr) -> Expr:
    spread = sp.sqrt(_variance(of, one, surplus) * _variance(of, other, surplus))
    return _covariance(of, one, other, surplus) / spread
