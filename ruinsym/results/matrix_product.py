"""Products of vectors, matrices, their inverses and their exponentials, as the papers write them.

In balls the product is multiplied out as it stands. For many values of a scalar x that occurs only
in one factor, row exp(x M) column = Σ_k w_k exp(λ_k x) over the eigenvalues of M. That fails, and
balls take over, where eigenvalues coincide or the terms cancel. The entries may be complex and of
any sign, and factors may be inverses, which the chains of `numerics.matrix` do not allow.
"""

import operator
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache, reduce

import numpy as np
import sympy as sp
from flint import acb, acb_mat, ctx

from ruinsym.numerics.estimate import EPSILON, SMALLEST, Array, Estimate
from ruinsym.numerics.precision import Ball, exact, unknown, working_precision
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.lambdify.balls import constant_ball, to_ball
from ruinsym.symbolic.operator import Operator

Matrices = Mapping[sp.Symbol, sp.MatrixBase]
Scope = Mapping[sp.Symbol, Ball | acb_mat]

_SPECTRAL_BITS = 128
_FEW_POINTS = 4


class MatrixProduct(Operator):
    """A row vector, times square matrices, times a column vector.

    The arguments are the product as a Lambda, of scalars and then of non-commuting symbols; the
    rows of each matrix that those symbols stand for; and the values of the scalars.
    """

    structure_size = 2

    @classmethod
    def of(cls, product: sp.Expr, matrices: Matrices) -> sp.Expr:
        scalars: dict[sp.Expr, sp.Symbol] = {}

        def with_slots(part: sp.Expr) -> sp.Expr:
            if part.is_Rational or part in matrices:
                return part
            if part.is_commutative:
                return scalars.setdefault(part, sp.Symbol(f"_{len(scalars)}"))
            if part.is_Mul:
                scale, factors = part.args_cnc()
                return sp.Mul(with_slots(sp.Mul(*scale)), *map(with_slots, factors))
            return part.func(*map(with_slots, part.args))

        template = with_slots(product)
        used = [name for name in matrices if product.has(name)]
        values = [tuple(map(tuple, matrices[name].tolist())) for name in used]
        return cls(sp.Lambda((*scalars.values(), *used), template), sp.Tuple(*values), *scalars)

    @property
    def _names(self) -> tuple[sp.Symbol, ...]:
        return self.args[0].variables[len(self.point) :]

    def definition(self) -> sp.Expr:
        return self.args[0](*self.point, *self._names)

    def where(self) -> tuple[sp.Basic, ...]:
        pairs = zip(self._names, self.args[1], strict=True)
        return tuple(equal(name, sp.ImmutableMatrix(rows)) for name, rows in pairs)

    def _scope(self, point: Iterable[Ball]) -> Scope:
        values = (*point, *_in_balls(self.args[1], ctx.prec))
        return dict(zip(self.args[0].variables, values, strict=True))

    def ball(self, *point: Ball) -> Ball:
        try:
            value = _evaluated(self.args[0].expr, self._scope(point))[0, 0]
        except ZeroDivisionError:
            return unknown()
        return value.real if value.imag == 0 else value

    def floats(self, *point: Array) -> Estimate:
        varying = [k for k, values in enumerate(point) if np.ptp(values)]
        size = len(point[0]) if point else 1
        with working_precision(_SPECTRAL_BITS):
            if len(varying) == 1 and size > _FEW_POINTS:
                found = self._by_eigenvalues(varying[0], point)
                if found is not None:
                    return found
            places = range(size if varying else 1)
            balls = [acb(self.ball(*(exact(values[k]) for values in point))) for k in places]
            value = np.array(
                [float(ball.real) if ball.imag.contains(0) else np.nan for ball in balls]
            )
            error = np.array([float(ball.rad()) for ball in balls]) + SMALLEST
        if not varying:
            value, error = value[0], error[0]
        return Estimate(value, 64 * EPSILON, error)

    def _exponential_in(self, index: int) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """(before, M, after), if that scalar x appears only in one factor exp(x M)."""
        scalar, factors = self.args[0].variables[index], sp.Mul.make_args(self.args[0].expr)
        holders = [k for k, factor in enumerate(factors) if factor.has(scalar)]
        if len(holders) != 1 or not isinstance(factors[holders[0]], sp.exp):
            return None
        place = holders[0]
        rate = factors[place].args[0].diff(scalar)
        if rate.has(scalar) or factors[place].args[0].subs(scalar, 0) != 0:
            return None
        return sp.Mul(*factors[:place]), rate, sp.Mul(*factors[place + 1 :])

    def _by_eigenvalues(self, index: int, point: tuple[Array, ...]) -> Estimate | None:
        parts = self._exponential_in(index)
        if parts is None:
            return None
        scope = self._scope(exact(values[0]) for values in point)
        try:
            row, matrix, column = (_evaluated(part, scope) for part in parts)
            roots, left, right = matrix.eig(left=True, right=True)
        except (ValueError, ZeroDivisionError):
            return None
        shares = zip((row * right).entries(), (left * column).entries(), strict=True)
        weights = [one * other for one, other in shares]
        exponents = np.outer(point[index], list(map(complex, roots)))
        exponentials = np.exp(exponents)
        terms = exponentials * list(map(complex, weights))
        root_errors = np.outer(np.abs(point[index]), [float(root.rad()) for root in roots])
        rounding = (4 * np.abs(exponents) + 8 + len(roots)) * EPSILON + root_errors
        error = np.abs(terms) * rounding + np.abs(exponentials) * [float(w.rad()) for w in weights]
        total = terms.sum(axis=1)
        return Estimate(total.real, 0.0, error.sum(axis=1) + np.abs(total.imag) + 1e-305)


@lru_cache(maxsize=256)
def _in_balls(matrices: sp.Tuple, bits: int) -> list[acb_mat]:
    return [
        acb_mat([[acb(constant_ball(entry)) for entry in row] for row in rows]) for rows in matrices
    ]


def _evaluated(expr: sp.Expr, scope: Scope) -> Ball | acb_mat:
    if expr.is_Symbol:
        return scope[expr]
    if expr.is_commutative:
        return acb(to_ball(expr)(scope))
    parts = [_evaluated(part, scope) for part in expr.args]
    if isinstance(expr, sp.exp):
        return parts[0].exp()
    if expr.is_Pow:
        return parts[0] ** int(expr.exp) if expr.exp > 0 else parts[0].inv() ** int(-expr.exp)
    return reduce(operator.add if expr.is_Add else operator.mul, parts)


def as_scalars(
    expr: sp.Expr, matrices: Matrices, rows: Collection[sp.Symbol], columns: Collection[sp.Symbol]
) -> sp.Expr:
    """`expr` with an operator for each product from one of the `rows` to one of the `columns`."""

    def visit(part: sp.Expr) -> sp.Expr:
        if part.is_commutative or not part.args:
            return part
        if isinstance(part, sp.Integral | sp.Sum):
            return part.func(visit(part.function), *part.limits)
        if not part.is_Mul:
            return part.func(*map(visit, part.args))
        done, waiting = part.args_cnc()
        run: list[sp.Expr] = []
        for factor in waiting:
            if not run and factor not in rows:
                done.append(visit(factor))
                continue
            run.append(factor)
            if factor in columns:
                done.append(closed(run))
                run = []
        return sp.Mul(*done, *run)

    def closed(run: list[sp.Expr]) -> sp.Expr:
        for place, factor in enumerate(run):
            if isinstance(factor, sp.Integral):
                inside = sp.Mul(*run[:place], factor.function, *run[place + 1 :])
                return factor.func(visit(inside), *factor.limits)
        return MatrixProduct.of(sp.Mul(*run), matrices)

    return visit(expr)
