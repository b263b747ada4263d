"""Substitution that is simultaneous, and never lets a bound variable capture a value."""

from collections.abc import Collection, Iterator, Mapping

import sympy as sp

Values = Mapping[sp.Basic, sp.Basic]


def substitute(expr: sp.Basic, values: Values, avoid: Collection[sp.Symbol] = ()) -> sp.Basic:
    """Replace free symbols all at once. Bound variables named as in a value or `avoid` are renamed.

    >>> x, z = sp.symbols("x z")
    >>> substitute(sp.Integral(x * z, (z, 0, 1)), {x: z})
    Integral(z*z_1, (z_1, 0, 1))
    """
    free = expr.free_symbols
    values = {
        old: sp.sympify(new, strict=True)
        for old, new in values.items()
        if old != new and (old in free or not old.is_Symbol)
    }
    if not any(hasattr(part, "bound_symbols") or part.is_Derivative for part in _parts(expr)):
        return sp.sympify(expr.xreplace(values), strict=True)
    names = {symbol.name for symbol in sp.Tuple(*values.values(), *avoid).free_symbols}
    if not values and not names:
        return expr
    taken: set[str] = set()

    def bound(variable: sp.Symbol) -> sp.Symbol:
        if variable.name not in names:
            return variable
        if not taken:
            taken.update(names, (symbol.name for symbol in expr.atoms(sp.Symbol)))
        number = 1
        while (name := f"{variable.name.split('_')[0]}_{number}") in taken:
            number += 1
        taken.add(name)
        return sp.Symbol(name, **variable.assumptions0)

    def visit(node: sp.Basic, rule: Values) -> sp.Basic:
        if node in rule:
            return rule[node]
        if not node.args or isinstance(node, sp.IndexedBase):
            return node
        if isinstance(node, sp.Integral | sp.Sum | sp.Product):
            inner, limits = dict(rule), []
            for variable, *bounds in reversed(node.limits):
                ends = [visit(end, inner) for end in bounds]
                inner[variable] = bound(variable)
                limits.append((inner[variable], *ends))
            return node.func(visit(node.function, inner), *reversed(limits))
        if isinstance(node, sp.Lambda | sp.Subs):
            if not node.free_symbols & rule.keys():
                return node
            renamed = {variable: bound(variable) for variable in node.variables}
            body, variables = visit(node.expr, {**rule, **renamed}), tuple(renamed.values())
            if isinstance(node, sp.Lambda):
                return sp.Lambda(variables, body)
            return sp.Subs(body, variables, visit(node.point, rule))
        if isinstance(node, sp.Derivative):
            moved = {k: rule[k] for k in node.variables if rule.get(k, k) != k}
            if moved:
                stand_ins = {k: sp.Dummy(k.name, **k.assumptions0) for k in moved}
                body = visit(node.xreplace(stand_ins), rule)
                return sp.Subs(body, tuple(stand_ins.values()), tuple(moved.values()))
        if (id(node), id(rule)) not in done:
            args = [visit(argument, rule) for argument in node.args]
            same = all(new is old for new, old in zip(args, node.args, strict=True))
            done[id(node), id(rule)] = node if same else node.func(*args), node, rule
        return done[id(node), id(rule)][0]

    # Shared parts are visited once. Their keys are kept too, so that no id is used again.
    done: dict[tuple[int, int], tuple[sp.Basic, sp.Basic, Values]] = {}

    return sp.sympify(visit(expr, values), strict=True)


def _parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Each part once, however many others share it."""
    seen, waiting = {id(expr)}, [expr]
    while waiting:
        part = waiting.pop()
        yield part
        new = [arg for arg in part.args if id(arg) not in seen]
        seen.update(map(id, new))
        waiting.extend(new)
