"""The "where" lines of an expression, in which each name has one meaning."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import count

import sympy as sp

from ruinsym.formula.latex.clashes import inner_marks
from ruinsym.formula.latex.printer import plain, readable
from ruinsym.symbolic.definitions import Solves
from ruinsym.symbolic.names import Marked, Words, shown_operators
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.trees import replaced_in_sides

LinesOf = Callable[[Operator], Sequence[sp.Basic]]


def _in_full(operator: Operator) -> Sequence[sp.Basic]:
    return operator.where()


def definitions(*exprs: sp.Basic, lines_of: LinesOf = _in_full) -> list[sp.Basic]:
    """The lines of every operator shown, and of those that the lines show, each once."""
    used = {part.name for part in shown_operators(sp.Tuple(*exprs)) if isinstance(part, Marked)}
    return _explained(exprs, (mark for mark in map(str, count(1)) if mark not in used), lines_of)


def _explained(
    exprs: Sequence[sp.Basic], unused_marks: Iterator[str], lines_of: LinesOf
) -> list[sp.Basic]:
    """A marked operator's lines stand under a heading of their own."""
    lines: dict[sp.Basic, None] = {}
    seen: set[Operator] = set()
    while exprs:
        new: dict[sp.Basic, None] = {}
        for expr in exprs:
            for operator in sorted(shown_operators(expr) - seen, key=_in_natural_order):
                seen.add(operator)
                new |= dict.fromkeys(line for line in lines_of(operator) if line not in lines)
        marks = inner_marks(list(new), seen, unused_marks)
        exprs = [_with_marks(line, marks) for line in new] if marks else list(new)
        lines |= dict.fromkeys(exprs)
    marked = sorted((operator for operator in seen if isinstance(operator, Marked)), key=plain)
    found = sorted(map(readable, lines), key=_states_a_matrix)
    for mark in sorted({operator.name for operator in marked}):
        group = [operator for operator in marked if operator.name == mark]
        own = _explained([operator.value for operator in group], unused_marks, lines_of)
        subjects = sorted(group[0].value.subjects, key=plain)
        found += [group[0].heading(), *(own or subjects)]
    return found


def _in_natural_order(operator: Operator) -> str:
    """C_2 comes before C_10."""
    return re.sub(r"(?<=_)\d+", lambda index: index[0].zfill(9), plain(operator))


def _with_marks(line: sp.Basic, marks: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if isinstance(line, Solves):
        return Solves(line.name, line.unknown, replaced_in_sides(line.equation, marks), line.which)
    return replaced_in_sides(line, marks)


def _states_a_matrix(line: sp.Basic) -> bool:
    """Whether a line only says what a given matrix is. Such lines follow the equations."""
    return isinstance(line, Words) or (
        isinstance(line, sp.Eq) and isinstance(line.rhs, sp.MatrixBase)
    )
