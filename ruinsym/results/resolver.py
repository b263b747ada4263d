"""The rewriting of an entry's expression until only parameters and arguments are left."""

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.papers import nomenclature as nt
from ruinsym.results import named_constants
from ruinsym.results.given import Given
from ruinsym.results.matrix_product import as_scalars
from ruinsym.results.named_functions import by_index, meaning
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

# The column that picks a component from an entry that is a row vector.
_UNIT = sp.Symbol("ebm_i", commutative=False)
_ROWS = (nt.ALPHA, nt.BETA, nt.ETA)
_COLUMNS = (nt.EXITS, nt.WAIT_EXITS, nt.ONES, _UNIT)
# The papers define these only for a positive loading. A model answers the functions without one.
_PROFIT_CONSTANTS = (nt.rho_, nt.a_, nt.ETA, nt.D)
_PROFIT_FUNCTIONS = {
    *((function, 1) for function in (nt.psi, nt.phi, nt.Pi, nt.f_above)),
    *((function, 2) for function in (nt.G, nt.f, nt.g_Y, nt.on_ruin)),
    *((function, 3) for function in (nt.H, nt.J, nt.h)),
}


class Resolver:
    """Gives each name in an expression its value, and notes whether one needs a net profit."""

    def __init__(self, given: Given, roots: tuple[sp.Symbol, ...]) -> None:
        """Only these of R, rho and s0 are found; the user gives the others."""
        self.given = given
        self.roots = roots
        self.needs_profit = False

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        given, symbols = self.given, expr.free_symbols
        values = {k: named_constants.constant(given, k) for k in symbols}
        for root in symbols.intersection(self.roots):
            values[root] = named_constants.real_root(given, given.entry, root)
        values = {k: value for k, value in values.items() if value != k}
        self.needs_profit |= nt.s0 in values or expr.has(*_PROFIT_CONSTANTS)
        scalars = self._visit(given.put_in(expr, values))
        is_matrix = isinstance(scalars, sp.Expr) and not scalars.is_commutative
        return self._with_matrices(scalars) if is_matrix else scalars

    def _visit(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Operator) or not expr.has(nt.Quantity, sp.Indexed):
            return expr
        if isinstance(expr, sp.Indexed):
            return by_index(list(named_constants.indexed(self.given, expr.base)), expr.indices[0])
        if isinstance(expr, sp.Sum | sp.Product) and expr.has(sp.Indexed, nt.on_ruin, nt.G_i):
            return self._term_by_term(expr)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr)
        if isinstance(expr, sp.Subs):
            place = dict(zip(expr.variables, expr.point, strict=True))
            return substitute(self._visit(expr.expr), place)
        args = [self._visit(part) for part in expr.args]
        if isinstance(expr, sp.Integral):
            return Quadrature(*args)
        if not isinstance(expr, nt.Quantity):
            return expr.func(*args)
        if self.given.given_process is None:
            self.needs_profit |= (expr.func, len(args)) in _PROFIT_FUNCTIONS
        return self._visit(meaning(self.given, expr.func(*args)))

    def _term_by_term(self, expr: sp.Sum | sp.Product) -> sp.Expr:
        ((index, first, last),) = expr.limits
        if (last - first).has(nt.j):
            roots = range(1, len(named_constants.right_roots(self.given)) + 1)
            return by_index([self._visit(substitute(expr, {nt.j: k})) for k in roots], nt.j)
        if not (last - first).is_Integer:
            return expr.func(self._visit(expr.function), *expr.limits)
        indices = (first + step for step in range(last - first + 1))
        terms = (self._visit(substitute(expr.function, {index: k})) for k in indices)
        return sp.Add(*terms) if isinstance(expr, sp.Sum) else sp.Mul(*terms)

    def _derivative(self, expr: sp.Derivative) -> sp.Expr:
        if expr.derivative_count == 1 and expr.expr == nt.phi(*expr.variables):
            # φ′(u)/φ(0) is the renewal density of the ladder heights, which is that of Y at zero.
            # A question costs far less than a numerical derivative, above all in an integral.
            return self._visit(nt.phi(0) * nt.g_Y(*expr.variables, 0))
        return self._visit(expr.expr).diff(*expr.variable_count)

    def _with_matrices(self, expr: sp.Expr) -> sp.Expr:
        names = sp.ordered(symbol for symbol in expr.free_symbols if not symbol.is_commutative)
        matrices = {name: named_constants.matrix(self.given, name) for name in names}
        scalars = as_scalars(expr, matrices, _ROWS, _COLUMNS)
        if scalars.is_commutative:
            return scalars
        if not all(term.args_cnc()[1][0] in _ROWS for term in sp.Add.make_args(scalars)):
            raise ModelError("this form is not a number or a row vector, so it has no value")
        # A row vector gives its component i.
        identity = named_constants.matrix(self.given, nt.IDENTITY)
        columns = ({**matrices, _UNIT: identity[:, k]} for k in range(identity.rows))
        return by_index([as_scalars(expr * _UNIT, m, _ROWS, _COLUMNS) for m in columns], nt.i)
