"""An expression in SymPy's own classes, with a symbol for each name and each root."""

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.integrals.transforms import IntegralTransform

from ruinsym.symbolic.definitions import equal, primed
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator, Root

Where = dict[sp.Symbol, sp.Expr | sp.Eq]

_UNDONE = (sp.MatrixBase, sp.MatrixExpr, sp.Limit, sp.Derivative, sp.Subs, IntegralTransform)


class NotClosed(Exception):
    """Its argument is the part that is still to be worked out."""


def in_sympy(expr: sp.Expr) -> tuple[sp.Expr, Where]:
    """The expression, and the meaning of each name in terms of those before it."""
    writer = _Writer(expr)
    return writer.written(expr), writer.where


def is_closed(expr: sp.Expr) -> bool:
    try:
        in_sympy(expr)
    except NotClosed:
        return False
    return True


class _Writer:
    def __init__(self, whole: sp.Expr) -> None:
        self.where: Where = {}
        self._free = whole.free_symbols
        self._taken = {symbol.name for symbol in self._free}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def written(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = self._converted(expr)
        return self._done[expr]

    def _symbol(self, name: str) -> sp.Symbol:
        while name in self._taken:
            name = primed(name)
        self._taken.add(name)
        return sp.Symbol(name)

    def _converted(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, _UNDONE):
            raise NotClosed(expr)
        if isinstance(expr, Root):
            return self._root(expr.letter, sp.S.One, expr)
        if isinstance(expr, Named):
            return self._named(expr)
        if isinstance(expr, Operator):
            if expr.where():
                raise NotClosed(expr)
            return self.written(expr.definition())
        if not expr.args:
            return expr
        own = next(k for k in type(expr).__mro__ if k.__module__.startswith("sympy."))
        arguments = tuple(map(self.written, expr.args))
        if own is type(expr) or isinstance(expr, AppliedUndef):
            return expr if arguments == expr.args else expr.func(*arguments)
        if isinstance(expr, sp.Sum | sp.Integral):
            built = sp.Expr.__new__(own, *arguments)
            built.is_commutative = True
            return built
        raise NotClosed(expr)

    def _named(self, part: Named) -> sp.Basic:
        factor, root = part.value.as_coeff_Mul()
        if isinstance(root, Root):
            return self._root(part.name, factor, root)
        value = self.written(part.value)
        if not part.free_symbols <= self._free:
            # It holds the variable of a sum or an integral, outside which it has no meaning.
            return value
        symbol = self._symbol(part.name)
        self.where[symbol] = value
        return symbol

    def _root(self, name: str, factor: sp.Expr, root: Root) -> sp.Symbol:
        symbol = self._symbol(name)
        equation = root.equation(symbol / factor)
        self.where[symbol] = equal(*map(self.written, equation.args))
        return symbol
