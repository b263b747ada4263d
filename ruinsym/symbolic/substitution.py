"""Substitution that is simultaneous, and never lets a bound variable capture a value.

SymPy's `xreplace` also replaces bound variables, and its `subs` works one symbol at a time.
"""

from collections.abc import Collection, Mapping, Sequence

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ruinsym.caching import cached_property

Values = Mapping[sp.Basic, sp.Basic]


def substitute(
    expr: sp.Basic, values: Values, avoid: Collection[sp.Symbol] = (), *, to_dummies: bool = False
) -> sp.Basic:
    """Replace free symbols, or whole parts, all at once.

    A bound variable is renamed if a value or `avoid` has a symbol of its name. With `to_dummies`
    each becomes a new `Dummy`, so that two integrals cannot cancel before they are seen to exist.

    >>> x, z = sp.symbols("x z")
    >>> substitute(sp.Integral(x * z, (z, 0, 1)), {x: z})
    Integral(z*z_1, (z_1, 0, 1))
    >>> substitute(sp.exp(z) + sp.Integral(sp.exp(z), (z, 0, 1)), {sp.exp(z): 2})
    Integral(exp(z), (z, 0, 1)) + 2
    """
    free = expr.free_symbols if values else set()
    values = {
        old: sp.sympify(new, strict=True)
        for old, new in values.items()
        if old != new and (old in free or not old.is_Symbol)
    }
    if not values and not avoid:
        return expr
    return _Substitution(expr, [*values.values(), *avoid], to_dummies).visit(expr, values)


class _Substitution:
    """One walk over an expression. `incoming` is what no bound variable may capture."""

    def __init__(self, expr: sp.Basic, incoming: Sequence[sp.Basic], to_dummies: bool) -> None:
        self._expr, self._incoming, self._to_dummies = expr, incoming, to_dummies
        # Shared parts are visited once. Their keys are kept too, so that no id is used again.
        self._done: dict[tuple[int, int], tuple[sp.Basic, sp.Basic, Values]] = {}

    @cached_property
    def _clashing_names(self) -> set[str]:
        return {symbol.name for symbol in sp.Tuple(*self._incoming).free_symbols}

    @cached_property
    def _taken_names(self) -> set[str]:
        return self._clashing_names | {symbol.name for symbol in self._expr.atoms(sp.Symbol)}

    def _renamed(self, variable: sp.Symbol) -> sp.Symbol:
        if self._to_dummies:
            return _dummy(variable)
        if variable.name not in self._clashing_names:
            return variable
        number = 1
        while (name := f"{variable.name.split('_')[0]}_{number}") in self._taken_names:
            number += 1
        self._taken_names.add(name)
        return sp.Symbol(name, **variable.assumptions0)

    def visit(self, part: sp.Basic, values: Values) -> sp.Basic:
        if part in values:
            return values[part]
        if not part.args or isinstance(part, sp.IndexedBase):
            return part
        if isinstance(part, ExprWithLimits | sp.Derivative):
            return self._under_limits_or_derivative(part, values)
        if isinstance(part, sp.Lambda | sp.Subs):
            return self._function(part, values)
        key = id(part), id(values)
        if key not in self._done:
            args = [self.visit(argument, values) for argument in part.args]
            is_same = all(new is old for new, old in zip(args, part.args, strict=True))
            self._done[key] = part if is_same else part.func(*args), part, values
        return self._done[key][0]

    def _function(self, part: sp.Lambda | sp.Subs, values: Values) -> sp.Basic:
        is_closed = isinstance(part, sp.Lambda) and all(old.is_Symbol for old in values)
        if is_closed and part.free_symbols.isdisjoint(values):
            return part
        bound = {variable: self._renamed(variable) for variable in part.variables}
        body, variables = self.visit(part.expr, _binding(values, bound)), tuple(bound.values())
        if isinstance(part, sp.Lambda):
            return sp.Lambda(variables, body)
        return sp.Subs(body, variables, self.visit(part.point, values))

    def _under_limits_or_derivative(self, part: sp.Expr, values: Values) -> sp.Expr:
        """The variable of a derivative, or of an indefinite integral, is both bound and free.

        So the derivative is taken first, and its value at the point afterwards.
        """
        at = {variable: self.visit(variable, values) for variable in _open_variables(part)}
        inner = at if _is_renaming(part, at, values) else {old: _dummy(old) for old in at}
        values = _binding(values, inner) if at else values
        if isinstance(part, sp.Derivative):
            result = sp.Derivative(*(self.visit(argument, values) for argument in part.args))
        else:
            result = self._under_limits(part, values)
        return result if inner is at else sp.Subs(result, [*inner.values()], [*at.values()])

    def _under_limits(self, part: ExprWithLimits, values: Values) -> sp.Expr:
        limits = []
        for variable, *ends in reversed(part.limits):
            ends = [self.visit(end, values) for end in ends]
            if ends:
                values = _binding(values, {variable: self._renamed(variable)})
            limits.append(sp.Tuple(values[variable], *ends))
        args = self.visit(part.function, values), *reversed(limits)
        return part if args == part.args else part.func(*args)


def _dummy(variable: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(variable.name, **variable.assumptions0)


def _binding(values: Values, bound: Values) -> Values:
    """The values where variables are bound. What is said of exp(z) says nothing of a bound z."""
    return {
        **{old: new for old, new in values.items() if old.free_symbols.isdisjoint(bound)},
        **bound,
    }


def _open_variables(part: sp.Derivative | ExprWithLimits) -> list[sp.Symbol]:
    if isinstance(part, sp.Derivative):
        return [variable for variable, _ in part.variable_count]
    return [variable for variable, *ends in part.limits if not ends]


def _is_renaming(part: sp.Expr, at: Values, values: Values) -> bool:
    """Whether the open variables go to different symbols, which occur nowhere else in the part."""
    if not at:
        return True
    if not all(new.is_Symbol for new in at.values()) or len(set(at.values())) < len(at):
        return False
    others = sp.Tuple(*(new for old, new in values.items() if old not in at and part.has(old)))
    return not any(
        others.has(new) or (new != old and new in part.free_symbols) for old, new in at.items()
    )
