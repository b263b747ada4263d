"""An expression in SymPy's own classes, with a symbol for each name and each root.

An operator gives way to its definition, in which its "where" lines are put to use: a name becomes
a symbol, a function is written out, and a `Solves` becomes a root.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TypeAlias

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.integrals.transforms import IntegralTransform

from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.definitions import Solves, Which, equal
from ruinsym.symbolic.names import Marked, Named
from ruinsym.symbolic.operator import Operator, Root
from ruinsym.symbolic.polynomial_roots import PolynomialRoot
from ruinsym.symbolic.root_sets import UNKNOWN, RootSet, cleared, mirrored, shortest_equation
from ruinsym.symbolic.trees import distinct_parts

_UNDONE = (
    *(sp.MatrixBase, sp.MatrixExpr, IntegralTransform),
    *(sp.Limit, sp.Derivative, sp.Subs, sp.Lambda, sp.Order),
)
# A sum over a sample is closed only term by term.
_MOST_TERMS_WRITTEN_OUT = 200

# What a closed form says after "where": the value of a name, or the roots of an equation.
Line: TypeAlias = sp.Eq | RootSet


class NotClosed(Exception):
    """Its argument is the part that is still to be worked out."""


def in_sympy(expr: sp.Basic, beside: Iterable[sp.Symbol] = ()) -> tuple[sp.Basic, list[Line]]:
    """The expression, and its lines, each in terms of those before it.

    No name is that of a symbol in `expr` or `beside` it.

    >>> R = Named("R", 1 + sp.sqrt(2))
    >>> in_sympy(R * sp.Symbol("R"))
    (R*Rprime, [Eq(Rprime, 1 + sqrt(2))])
    """
    writer = _Writer(expr.free_symbols.union(beside))
    return writer.written(expr, writer.outermost), writer.lines()


def is_closed(expr: sp.Basic) -> bool:
    """Whether it holds no matrix, limit, derivative, infimum or transform, however deep."""
    writer = _Writer(expr.free_symbols)
    try:
        writer.written(expr, writer.outermost)
    except NotClosed:
        return False
    return True


@dataclass(frozen=True)
class _Scope:
    """What the symbols and functions mean at one place in an expression."""

    values: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    # The line of each symbol or function that has one; None within that line itself.
    lines: Mapping[sp.Basic, sp.Eq | Solves | None] = field(default_factory=dict)
    # The variables of the sums and integrals round about, as they are written.
    bound: frozenset[sp.Symbol] = frozenset()
    done: dict[sp.Basic, sp.Basic] = field(default_factory=dict, init=False)

    def with_values(self, values: Mapping[sp.Basic, sp.Basic]) -> "_Scope":
        return replace(self, values={**self.values, **values})

    def bears_on(self, expr: sp.Basic) -> bool:
        functions = map(_head, expr.atoms(AppliedUndef)) if self.lines else ()
        return any(k in self.values or k in self.lines for k in (*expr.free_symbols, *functions))


@dataclass
class _Roots:
    """Those of one equation that have been met, by their places."""

    which: Which
    is_left: bool
    symbols: dict[int, sp.Symbol] = field(default_factory=dict)
    # Other ways to write a polynomial equation.
    rewritings: list[sp.Eq] = field(default_factory=list)


class _Writer:
    def __init__(self, free: set[sp.Symbol]) -> None:
        self.outermost = _Scope()
        self._free = free
        self._taken = {symbol.name for symbol in free}
        self._bound_names: set[str] = set()
        self._named: dict[tuple[str, sp.Expr], sp.Symbol] = {}
        # By their equation in UNKNOWN or, for a polynomial, its coefficients.
        self._roots: dict[sp.Eq | sp.Tuple, _Roots] = {}
        self._names: set[sp.Symbol] = set()

    def written(self, expr: sp.Basic, scope: _Scope) -> sp.Basic:
        if isinstance(expr, Named | Root) and not scope.bears_on(expr):
            scope = self.outermost
        if expr not in scope.done:
            scope.done[expr] = self._converted(expr, scope)
        return scope.done[expr]

    def _converted(self, expr: sp.Basic, scope: _Scope) -> sp.Basic:
        if isinstance(expr, _UNDONE):
            raise NotClosed(expr)
        if expr in scope.values:
            return scope.values[expr]
        if _head(expr) in scope.lines:
            return self._by_line(expr, scope)
        if isinstance(expr, Operator):
            return self._operator(expr, scope)
        if isinstance(expr, ExprWithLimits):
            return self._over_a_range(expr, scope)
        if not (_is_sympys(type(expr)) or isinstance(expr, AppliedUndef)):
            if isinstance(expr, sp.Function) and hasattr(expr, "_eval_rewrite_as_Sum"):
                return self.written(expr.rewrite(sp.Sum, deep=False), scope)
            raise NotClosed(expr)
        if expr.is_Symbol and expr not in self._free:
            raise NotClosed(expr)
        if isinstance(expr, sp.Piecewise):
            pairs = [(self.written(k, scope), self.written(test, scope)) for k, test in expr.args]
            return branches(*pairs, (sp.nan, True))
        return with_arguments(expr, *(self.written(argument, scope) for argument in expr.args))

    def _operator(self, operator: Operator, scope: _Scope) -> sp.Basic:
        if isinstance(operator, Marked):
            return self.written(operator.value, scope)
        if isinstance(operator, Named):
            sign, root = operator.value.as_coeff_Mul()
            if isinstance(root, Root) and abs(sign) == 1:
                return self._root(operator.name, sign, root, scope, operator.args[2:])
            return self._name(operator.name, self.written(operator.value, scope), scope)
        if isinstance(operator, PolynomialRoot) and 2 * operator.place + 1 < operator.degree:
            return -self._root(operator.letter, sp.S.NegativeOne, operator, scope)
        if isinstance(operator, Root):
            return self._root(operator.letter, sp.S.One, operator, scope)
        definition = operator.definition()
        written = self.written(definition, _with_lines(operator, scope))
        own = {part.func for part in operator.atoms(AppliedUndef)} | scope.lines.keys()
        if any(part.func not in own for part in written.atoms(AppliedUndef)):
            raise NotClosed(operator)
        return written

    def _by_line(self, expr: sp.Basic, scope: _Scope) -> sp.Basic:
        head, line = _head(expr), scope.lines[_head(expr)]
        if line is None:
            raise NotClosed(expr)
        place, sign, name = next(k for k in _defined_by(line) if _head(k[2]) == head)
        arguments = (self.written(argument, scope) for argument in expr.args)
        inner = replace(scope, lines={**scope.lines, head: None})
        inner = inner.with_values(dict(zip(name.args, arguments, strict=True)))
        if isinstance(line, sp.Eq):
            value = self.written(line.rhs, inner)
            return value if expr.args else self._name(name.name, value, scope)
        if not line.unknown.is_Symbol:
            raise NotClosed(expr)
        equation = self._equation(line.equation, line.unknown, sign, inner)
        which = line.which if sign > 0 else mirrored(line.which)
        roots = self._roots_of(equation, which, sign, scope)
        return self._root_symbol(roots, place, name.name)

    def _over_a_range(self, expr: ExprWithLimits, scope: _Scope) -> sp.Basic:
        if isinstance(expr, sp.Sum) and (terms := _terms_of_a_sample(expr)):
            return sp.Add(*(self.written(term, scope) for term in terms))
        limits = []
        for variable, *ends in reversed(expr.limits):
            if len(ends) != 2:
                raise NotClosed(expr)
            name = _unused(variable.name, self._taken | {symbol.name for symbol in scope.bound})
            self._bound_names.add(name)
            symbol = sp.Symbol(name, **variable.assumptions0)
            limits.append(sp.Tuple(symbol, *(self.written(end, scope) for end in ends)))
            scope = replace(scope.with_values({variable: symbol}), bound=scope.bound | {symbol})
        kind = next(filter(_is_sympys, type(expr).__mro__))
        return _with_limits(kind, self.written(expr.function, scope), *reversed(limits))

    def _new_symbol(self, name: str) -> sp.Symbol:
        symbol = sp.Symbol(_unused(name, self._taken | self._bound_names))
        self._taken.add(symbol.name)
        self._names.add(symbol)
        return symbol

    def _name(self, name: str, value: sp.Expr, scope: _Scope) -> sp.Expr:
        if not value.free_symbols.isdisjoint(scope.bound) or value.has(UNKNOWN):
            # It has no meaning outside the sum, the integral or the equation.
            return value
        if (name, value) not in self._named:
            self._named[name, value] = self._new_symbol(name)
        return self._named[name, value]

    def _root(
        self, name: str, sign: sp.Expr, root: Root, scope: _Scope, meaning: Iterable[sp.Basic] = ()
    ) -> sp.Symbol:
        """The symbol for `sign * root`."""
        if not isinstance(root, PolynomialRoot):
            unknown = sp.Dummy()
            inner = _with_lines(root, scope)
            equation = self._equation(root.equation(unknown), unknown, sign, inner)
            which = root.which if sign > 0 else mirrored(root.which)
            return self._root_symbol(self._roots_of(equation, which, sign, scope), root.place, name)
        coefficients = [self.written(a, scope) * sign**k for k, a in enumerate(root.point)]
        roots = self._roots_of(cleared(tuple(coefficients)), Which.RIGHTMOST, sign, scope)
        roots.rewritings += [
            equal(*(side.xreplace({line.unknown: sign * UNKNOWN}) for side in line.equation.args))
            for line in meaning
            if isinstance(line, Solves) and not roots.rewritings
        ]
        place = root.place if sign > 0 else root.degree - 1 - root.place
        return self._root_symbol(roots, place, name)

    def _equation(self, equation: sp.Eq, unknown: sp.Symbol, sign: sp.Expr, scope: _Scope) -> sp.Eq:
        inner = scope.with_values({unknown: sign * UNKNOWN})
        return equal(*(self.written(side, inner) for side in equation.args))

    def _roots_of(self, key: sp.Eq | sp.Tuple, which: Which, sign: sp.Expr, at: _Scope) -> _Roots:
        is_nested = any(value.has(UNKNOWN) for value in at.values.values())
        if is_nested or not key.free_symbols.isdisjoint(at.bound):
            # The root moves with a bound variable, so no one symbol stands for it.
            raise NotClosed(key)
        roots = self._roots.setdefault(key, _Roots(which, is_left=bool(sign < 0)))
        if roots.which != which:
            raise NotClosed(key)
        return roots

    def _root_symbol(self, roots: _Roots, place: int, name: str) -> sp.Symbol:
        if place not in roots.symbols:
            roots.symbols[place] = self._new_symbol(name)
        return roots.symbols[place]

    def _root_set(self, key: sp.Eq | sp.Tuple, roots: _Roots) -> RootSet:
        """With names for the siblings that the formula skips, so that order tells them apart."""
        is_polynomial = isinstance(key, sp.Tuple)
        first = min(roots.symbols)
        places = range(first, len(key) - 1) if is_polynomial else range(max(roots.symbols) + 1)
        stem, _, index = roots.symbols[first].name.partition("_")
        offset = (int(index) if index.isdecimal() else places.index(first) + 1) - first
        names = [self._root_symbol(roots, k, f"{stem}_{k + offset}") for k in places]
        if not is_polynomial:
            return RootSet(tuple(names), key, roots.which)
        equation = shortest_equation(key, roots.rewritings, self._free)
        return RootSet(tuple(names), equation, roots.which, tuple(key))

    def lines(self) -> list[Line]:
        """Each root as late as it can come, those on the left first."""
        values = [equal(symbol, value) for (_, value), symbol in self._named.items()]
        values.sort(key=lambda line: _in_natural_order(line.lhs.name))
        waiting: list[Line] = [*values]
        by_side = sorted(self._roots.items(), key=lambda pair: not pair[1].is_left)
        waiting += [self._root_set(*pair) for pair in by_side]
        needs = {line: _mentioned(line) & self._names for line in waiting}
        ordered: list[Line] = []
        known: set[sp.Symbol] = set()
        while waiting:
            line = next(line for line in waiting if needs[line] <= known)
            waiting.remove(line)
            ordered.append(line)
            known.update(names_of(line))
        return ordered


def with_arguments(expr: sp.Basic, *arguments: sp.Basic) -> sp.Basic:
    """As `expr.func(*arguments)`, but without those of SymPy's rewrites that are slow or long."""
    if arguments == expr.args:
        return expr
    if isinstance(expr, ExprWithLimits):
        return _with_limits(type(expr), *arguments)
    if isinstance(expr, sp.Piecewise):
        return branches(*(pair.args for pair in arguments))
    is_settled = all(argument.is_Number for argument in arguments)
    if isinstance(expr, sp.re | sp.im | sp.Rel) and not is_settled:
        return expr.func(*arguments, evaluate=False)
    return expr.func(*arguments)


def _with_limits(kind: type[ExprWithLimits], *arguments: sp.Basic) -> sp.Expr:
    """SymPy's constructor would lift a Piecewise out of the reach of its variable."""
    built = sp.Expr.__new__(kind, *arguments)
    built.is_commutative = True
    return built


def names_of(line: Line) -> tuple[sp.Symbol, ...]:
    return line.names if isinstance(line, RootSet) else (line.lhs,)


def needed_by(expr: sp.Basic, lines: Sequence[Line]) -> list[Line]:
    """Those of the lines that `expr` draws on."""
    wanted, found = expr.free_symbols, []
    for line in reversed(lines):
        if not wanted.isdisjoint(names_of(line)):
            found.append(line)
            wanted = wanted | _mentioned(line)
    return found[::-1]


def _in_natural_order(name: str) -> list[str]:
    return [part.zfill(9) if part.isdecimal() else part for part in name.lower().split("_")]


def _mentioned(line: Line) -> set[sp.Symbol]:
    if isinstance(line, RootSet):
        return sp.Tuple(line.equation, *line.coefficients).free_symbols
    return line.rhs.free_symbols


def _is_sympys(kind: type) -> bool:
    return (kind.__module__ or "").startswith("sympy.")


def _head(expr: sp.Basic) -> sp.Basic:
    """What a line may define: f, for f(x)."""
    return expr.func if isinstance(expr, AppliedUndef) else expr


def _defined_by(line: sp.Basic) -> list[tuple[int, sp.Expr, sp.Expr]]:
    """The place, the sign and the name of each symbol or function that a line defines."""
    if not isinstance(line, sp.Eq | Solves):
        return []
    left = line.args[0]
    names = [k for k in (left if isinstance(left, sp.Tuple) else [left]) if not k.is_Matrix]
    pairs = (name.as_coeff_Mul() for name in names)
    signed = [(place, sign, name) for place, (sign, name) in enumerate(pairs)]
    return [k for k in signed if abs(k[1]) == 1 and isinstance(k[2], sp.Symbol | AppliedUndef)]


def _with_lines(operator: Operator, scope: _Scope) -> _Scope:
    lines = {_head(name): line for line in operator.where() for *_, name in _defined_by(line)}
    if not lines:
        return scope
    values = {k: value for k, value in scope.values.items() if k not in lines}
    return replace(scope, values=values, lines={**scope.lines, **lines})


def _terms_of_a_sample(total: sp.Sum) -> list[sp.Expr]:
    """The terms of a short sum that holds data, for which SymPy has no class; else none."""
    *inner, (index, low, high) = total.limits
    if inner or not (low.is_Integer and high.is_Integer and high - low < _MOST_TERMS_WRITTEN_OUT):
        return []
    parts = distinct_parts(total.function, lambda k: () if isinstance(k, Operator) else k.args)
    if all(_is_sympys(type(part)) for part in parts if part.is_Atom):
        return []
    return [total.function.xreplace({index: sp.Integer(k)}) for k in range(low, high + 1)]


def _unused(name: str, taken: set[str]) -> str:
    """An identifier, in which a prime is spelt as SymPy's LaTeX printer reads it: Rprime_1."""
    name = re.sub(r"\W+", "_", name.replace("'", "prime")).strip("_")
    letter, mark, index = (name if name.isidentifier() else "k").partition("_")
    return next(k for n in count() if (k := letter + "prime" * n + mark + index) not in taken)
