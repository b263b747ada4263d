"""The rewriting of a result's expression until only parameters and arguments are left."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.papers import notation as nt
from ruinsym.papers.entry import Result
from ruinsym.results import lookup
from ruinsym.results.resolve.crossing import Crossing
from ruinsym.results.resolve.inputs import Inputs
from ruinsym.results.resolve.matrices import as_scalars
from ruinsym.results.resolve.questions import asked
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbolic.summation import Quadrature

# By a quantity and its number of arguments: its value, of the resolver and those arguments.
RULES: dict[tuple[type, int], Callable[..., sp.Expr]] = {}

# The column that picks a component from a result that is a row vector.
PICK = sp.Symbol("ebm_i", commutative=False)
_ROWS = (nt.ALPHA, nt.BETA, nt.ETA)
_COLUMNS = (nt.EXITS, nt.WAIT_EXITS, nt.ONES, PICK)


def rule(quantity: type) -> Callable[[Any], Any]:
    """Register a function as the value of the quantity that has as many arguments."""

    def register(function: Any) -> Any:
        RULES[quantity, function.__code__.co_argcount - 1] = function
        return function

    return register


class Resolver:
    """Gives each named quantity its value for one set of laws.

    A rule returns a finished expression: it reaches other quantities through the resolver.
    """

    def __init__(self, inputs: Inputs, kept: frozenset[str] = frozenset()) -> None:
        """The roots named in `kept` stay symbols, for the user to give."""
        self.inputs = inputs
        self.kept = kept
        self.needs_profit = False
        self._right_sides: dict[str, sp.Expr] = {}

    def side(self, result: Result, expr: sp.Basic) -> sp.Basic:
        """One side or condition of a result, resolved."""
        values = self.inputs.parameters | self.inputs.order(result)
        values |= {k: self.inputs.constant(k) for k in expr.free_symbols - values.keys()}
        for name in (nt.R, nt.rho, nt.s0):
            if expr.has(name) and name.name not in self.kept:
                values[name] = self.root(result, name)
        return self(expr, values)

    def root(self, result: Result, unknown: sp.Expr) -> sp.Expr:
        """The real root that one of a result's equations defines."""
        for equation in result.roots:
            if equation.has(unknown):
                variable = sp.Dummy(unknown.name, positive=True)
                gap = self.side(result, (equation.lhs - equation.rhs).xreplace({unknown: variable}))
                pole = nt.alpha + (nt.r if equation.has(nt.r) else 0)
                limit = self(pole) if unknown == nt.R else sp.oo
                self.needs_profit |= unknown == nt.s0
                return Named(unknown.name, Crossing.of(gap, variable, limit))
        return unknown

    def entry(self, name: str, *args: Any) -> sp.Expr:
        """A stored right side, at the arguments of its left side."""
        result = lookup(name)
        if name not in self._right_sides:
            self._right_sides[name] = self.side(result, result.rhs)
        pairs = zip(result.lhs.args, args, strict=True)
        return substitute(self._right_sides[name], {k: sp.S(v) for k, v in pairs if k.is_Symbol})

    def __call__(self, expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr] | None = None) -> Any:
        """An expression in the catalogue's notation, resolved."""
        values = self.inputs.parameters if values is None else values
        # The laws' own symbols are passed too, so that no bound variable captures one.
        scalars = self._visit(substitute(expr, values, avoid=self.inputs.symbols))
        if getattr(scalars, "is_commutative", True) is not False:
            return scalars
        return self._with_matrices(scalars)

    def value(self, quantity: Any, *args: Any) -> sp.Expr:
        """One quantity, at arguments that are already resolved."""
        args = tuple(map(sp.S, args))
        answer = asked(self.inputs.model, quantity, args)
        return RULES[quantity, len(args)](self, *args) if answer is None else answer

    def _visit(self, expr: sp.Basic) -> Any:
        if isinstance(expr, Operator) or not expr.has(nt.Quantity, sp.Indexed):
            return expr
        if isinstance(expr, sp.Indexed):
            return by_index(self.inputs.indexed(expr.base), expr.indices[0])
        if isinstance(expr, sp.Sum | sp.Product) and expr.has(sp.Indexed, nt.on_ruin, nt.G_i):
            ((index, first, last),) = expr.limits
            if (last - first).has(nt.j) and expr.has(nt.rho_):
                roots = range(1, len(self.inputs.right_roots) + 1)
                cases = (self._visit(substitute(expr, {nt.j: sp.Integer(k)})) for k in roots)
                return by_index(cases, nt.j)
            if (last - first).is_Integer:
                indices = (first + step for step in range(last - first + 1))
                terms = (self._visit(substitute(expr.function, {index: k})) for k in indices)
                return sp.Add(*terms) if isinstance(expr, sp.Sum) else sp.Mul(*terms)
        if isinstance(expr, sp.Derivative):
            return self._visit(expr.expr).diff(*expr.variable_count)
        if isinstance(expr, sp.Subs):
            place = dict(zip(expr.variables, expr.point, strict=True))
            return substitute(self._visit(expr.expr), place)
        args = [self._visit(part) for part in expr.args]
        if isinstance(expr, sp.Integral):
            return Quadrature(*args)
        return self.value(type(expr), *args) if isinstance(expr, nt.Quantity) else expr.func(*args)

    def _with_matrices(self, expr: sp.Expr) -> sp.Expr:
        names = sp.ordered(symbol for symbol in expr.free_symbols if not symbol.is_commutative)
        matrices = {name: self.inputs.matrix(name) for name in names}
        self.needs_profit |= nt.ETA in matrices or nt.D in matrices
        scalars = as_scalars(expr, matrices, _ROWS, _COLUMNS)
        if scalars.is_commutative:
            return scalars
        if not all(term.args_cnc()[1][0] in _ROWS for term in sp.Add.make_args(scalars)):
            raise ModelError("this form is not a number or a row vector, so it has no value")
        # A row vector gives its component i.
        identity = self.inputs.matrix(nt.IDENTITY)
        columns = ({**matrices, PICK: identity[:, k]} for k in range(identity.rows))
        return by_index([as_scalars(expr * PICK, m, _ROWS, _COLUMNS) for m in columns], nt.i)


def by_index(values: Any, index: sp.Expr) -> sp.Expr:
    """The value at an index from 1, which may be a symbol."""
    return sp.Piecewise(*((value, sp.Eq(index, k)) for k, value in enumerate(values, 1)))
