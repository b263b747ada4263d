"""Derivatives in which names stay names, and a closed form stays closed.

A root z of G(z, v) = 0 moves by dz/dv = −G_v/G_z. The derivative of a name R is called R_v.
A sum up to ⌊v⌋ is differentiated between its jumps.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.numerics.estimate import PHASE_TYPE
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.closed import is_closed
from ruinsym.symbolic.corners import switching_functions
from ruinsym.symbolic.lambdify import tier_of
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, Root, Slope
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature
from ruinsym.symbolic.trees import distinct_parts, inside, is_singular
from ruinsym.symbolic.with_kernel import WithKernel, with_kernel

_LONGEST_UNNAMED = 12


def derivative(expr: sp.Expr, variable: sp.Symbol, implicitly: bool = True) -> sp.Expr:
    """Unless `implicitly`, a root is left to differentiate itself, which is best for numbers.

    >>> c, u = sp.symbols("c u")
    >>> derivative(sp.exp(-u * Named("R", sp.sqrt(c**2 + c + 1) / c)), c)
    -R_c*u*exp(-R*u)
    """
    return _Derivatives(variable, implicitly).of(expr)


class _Derivatives:
    def __init__(self, variable: sp.Symbol, implicitly: bool) -> None:
        self._variable, self._implicitly = variable, implicitly
        self._known: dict[sp.Basic, sp.Expr] = {variable: sp.S.One}

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            self._known[expr] = self._by_rule(expr) if self._moves(expr) else sp.S.Zero
        return self._known[expr]

    def _moves(self, expr: sp.Basic) -> bool:
        return self._variable in expr.free_symbols

    def _by_rule(self, expr: sp.Expr) -> sp.Expr:
        parts = expr.args
        if expr.is_Add:
            return sp.Add(*map(self.of, parts))
        if expr.is_Mul:
            moving = (k for k, part in enumerate(parts) if self._moves(part))
            return sp.Add(*(sp.Mul(*parts[:k], self.of(parts[k]), *parts[k + 1 :]) for k in moving))
        if expr.is_Pow:
            base, power = parts
            along = self.of(power) * expr * sp.log(base) if self._moves(power) else 0
            return power * base ** (power - 1) * self.of(base) + along
        if isinstance(expr, WithKernel):
            return with_kernel(self.of(expr.value), derivative(expr.numeric, self._variable, False))
        if isinstance(expr, Named):
            return self._of_name(expr)
        if isinstance(expr, Root) and self._implicitly and is_closed(expr):
            return self._of_root(expr, expr)
        if isinstance(expr, sp.Piecewise):
            return branches(*((self.of(branch), condition) for branch, condition in parts))
        if isinstance(expr, sp.Sum) and not any(map(self._slides, expr.limits)):
            return self._of_sum(expr)
        if isinstance(expr, sp.Integral) and len(expr.limits[-1]) == 3:
            return self._of_integral(expr)
        if isinstance(expr, sp.Function) and not isinstance(expr, AppliedUndef):
            return self._of_function(expr)
        return expr.diff(self._variable)

    def _of_sum(self, expr: sp.Sum) -> sp.Expr:
        """A term k v^(k − 1) is summed from k = 1, so that it has a value at v = 0."""
        (index, low, high), *outer = expr.limits
        terms = sp.Add.make_args(self.of(expr.function))
        later = [term for term in terms if low == 0 and index in sp.Mul.make_args(term)]
        parts = (later, 1), ([term for term in terms if term not in later and term != 0], low)
        sums = (expr.func(sp.Add(*part), (index, k, high), *outer) for part, k in parts if part)
        return sp.Add(*sums)

    def _slides(self, limit: sp.Tuple) -> bool:
        steps = dict.fromkeys(limit.atoms(sp.floor, sp.ceiling), sp.Dummy())
        return self._moves(limit.xreplace(steps))

    def _of_function(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.floor | sp.ceiling):
            return sp.S.Zero
        if isinstance(expr, sp.re | sp.im | sp.conjugate):
            slope = self.of(expr.args[0])
            return expr.func(slope, evaluate=not slope.has(Operator))
        if isinstance(expr, sp.Abs) and not expr.has(sp.I):
            return sp.sign(expr.args[0], evaluate=False) * self.of(expr.args[0])
        moving = [(k, part) for k, part in enumerate(expr.args, 1) if self._moves(part)]
        if isinstance(expr, sp.Abs) or not all(isinstance(part, sp.Expr) for _, part in moving):
            return expr.diff(self._variable)
        return sp.Add(*(expr.fdiff(k) * self.of(part) for k, part in moving))

    def _of_name(self, name: Named) -> sp.Expr:
        factor, root = name.value.as_coeff_Mul()
        if isinstance(root, Root) and self._implicitly and is_closed(root):
            slope = factor * self._of_root(root, name / factor)
        else:
            slope = self.of(name.value)
        is_short = size(slope) <= _LONGEST_UNNAMED
        return slope if is_short else Named(f"{name.name}_{self._variable.name}", slope)

    def _of_root(self, root: Root, shown: sp.Expr) -> sp.Expr:
        unknown = sp.Dummy()
        left, right = root.equation(unknown).args
        slope = -self.of(left - right) / derivative(left - right, unknown)
        return substitute(slope, {unknown: shown})

    def _of_integral(self, expr: sp.Integral) -> sp.Expr:
        """By Leibniz's rule, or by differences where a jump may move through the range."""
        body, (bound, low, high) = inside(expr), expr.limits[-1]
        total = sp.S.Zero
        if bound != self._variable and self._moves(body):
            if self._may_jump(body, bound):
                return Slope.of(Named("I", expr), self._variable)
            if (slope := self.of(body)) != 0:
                total = Quadrature(slope, (bound, low, high))
        for end, sign in (high, 1), (low, -1):
            if self._moves(end):
                total += sign * substitute(body, {bound: end}) * self.of(end)
        return Slope.of(Named("I", expr), self._variable) if is_singular(total) else total

    def _may_jump(self, body: sp.Expr, bound: sp.Symbol) -> bool:
        parts = distinct_parts(body)
        rough = [k for k in parts if isinstance(k, Operator) and tier_of(k) != PHASE_TYPE]
        rough += [k for k in parts if isinstance(k, sp.floor | sp.ceiling)]
        rough += [switch for part in parts for switch in switching_functions(part)]
        return any({bound, self._variable} <= part.free_symbols for part in rough)
