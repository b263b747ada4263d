"""Tells apart the names of two models, when one expression holds formulas of both."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import sympy as sp

from ruinsym.formula.latex.printer import plain
from ruinsym.symbolic.names import (
    Marked,
    Named,
    Namesakes,
    named_apart,
    named_parts,
    shown_operators,
)
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.trees import replaced_in_sides


def told_apart(exprs: Sequence[sp.Basic]) -> list[sp.Basic]:
    """The same values, with primes on constants and marks on operators whose names clash.

    >>> one, other = Named("R", 1 + sp.sqrt(2)), Named("R", 1 + sp.sqrt(3))
    >>> told_apart([one, other])
    [R, R']
    """
    for renaming in (_primes, _marks):
        if new := renaming(exprs):
            exprs = [replaced_in_sides(expr, new) for expr in exprs]
    return list(exprs)


def _primes(exprs: Sequence[sp.Basic]) -> dict[sp.Basic, sp.Basic]:
    everything = named_parts(sp.Tuple(*exprs))
    if len({(part.name, part.value) for part in everything}) == len({p.name for p in everything}):
        return {}
    namesakes, families = Namesakes(), dict[int, list[Named]]()
    # Those that mention most go first, and draw the rest of their model after them.
    shown = (part for part in shown_operators(sp.Tuple(*exprs)) if isinstance(part, Named))
    for part in sorted(shown, key=_most_parts_first):
        families.setdefault(namesakes.family_of(part), []).append(part)
    primed = named_apart([sp.Tuple(*family) for family in families.values()])
    pairs = zip(families.values(), primed, strict=True)
    return {old: new for family, parts in pairs for old, new in zip(family, parts, strict=True)}


def _most_parts_first(part: Operator) -> tuple[int, str, list[str]]:
    parts = named_parts(part)
    return -len(parts), plain(part), sorted(str(inner.value) for inner in parts)


def _marks(exprs: Sequence[sp.Basic]) -> dict[sp.Basic, sp.Basic]:
    """Operators print by fixed letters, so each model's are bracketed and explained apart."""
    operators = shown_operators(sp.Tuple(*exprs), through_names=True)
    about = _by_subjects(operators)
    names = {part.name for part in operators if isinstance(part, Named)}
    if len(about) + bool(names) < 2:
        return {}
    clashing = {key for key, group in about.items() if names & set(map(plain, group))}
    for one, other in combinations(about, 2):
        if _clash(about[one], about[other]):
            clashing |= {one, other}
    ordered = sorted(clashing, key=lambda key: sorted(map(str, key)))
    return {part: Marked(str(k), part) for k, key in enumerate(ordered, 1) for part in about[key]}


def inner_marks(
    lines: Sequence[sp.Basic], outer: set[Operator], unused: Iterator[str]
) -> dict[sp.Basic, sp.Basic]:
    """Marks for the operators in "where" lines that clash with each other, or with outer ones."""
    inner = _by_subjects(shown_operators(sp.Tuple(*lines)) - outer)
    groups = [*inner.items(), *_by_subjects(outer).items()]
    marks: dict[sp.Basic, sp.Basic] = {}
    for key in sorted(inner, key=lambda key: sorted(map(str, key))):
        if any(_clash(inner[key], group) for other, group in groups if other != key):
            mark = next(unused)
            marks |= {part: Marked(mark, part) for part in inner[key]}
    return marks


def _by_subjects(operators: Iterable[Operator]) -> dict[frozenset[sp.Basic], list[Operator]]:
    groups: dict[frozenset[sp.Basic], list[Operator]] = {}
    for part in operators:
        if not isinstance(part, Named):
            groups.setdefault(part.subjects, []).append(part)
    return groups


def _clash(one: list[Operator], other: list[Operator]) -> bool:
    """Whether two groups print alike, or explain some letter each in its own setting."""
    if set(map(plain, one)) & set(map(plain, other)):
        return True
    first, second = (
        {plain(line) for part in group for line in part.where()} for group in (one, other)
    )
    shared = set(map(_letter, first)) & set(map(_letter, second))
    return bool(shared and first - second and second - first)


def _letter(line: str) -> str:
    """The name that a line explains, without its subscript or its arguments."""
    return re.split(r"[ _(]", line, maxsplit=1)[0]
