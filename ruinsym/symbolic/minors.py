"""Determinants and cofactors by Laplace's expansion, left as sums of products."""

from collections.abc import Callable

import sympy as sp

from ruinsym.caching import cached_property

Indices = tuple[int, ...]


class Minors:
    """Those of a small square matrix. Each is found once, and `named` may stand in for it.

    >>> a, b = sp.symbols("a b")
    >>> Minors(sp.Matrix([[a + 1, 2], [3, b + 1]])).determinant
    (a + 1)*(b + 1) - 6
    """

    def __init__(
        self, matrix: sp.Matrix, named: Callable[[sp.Expr, int], sp.Expr] = lambda value, _: value
    ) -> None:
        self._matrix, self._named, self._whole = matrix, named, tuple(range(matrix.rows))
        self._known: dict[tuple[Indices, Indices], sp.Expr] = {((), ()): sp.S.One}

    @property
    def determinant(self) -> sp.Expr:
        return self._minor(self._whole, self._whole)

    @cached_property
    def adjugate(self) -> sp.Matrix:
        whole = self._whole
        return sp.Matrix([[self._cofactor(whole, whole, i, j) for i in whole] for j in whole])

    def _cofactor(self, rows: Indices, columns: Indices, i: int, j: int) -> sp.Expr:
        rest = rows[:i] + rows[i + 1 :], columns[:j] + columns[j + 1 :]
        return (-1) ** (i + j) * self._minor(*rest)

    def _minor(self, rows: Indices, columns: Indices) -> sp.Expr:
        if (rows, columns) not in self._known:
            top = enumerate(self._matrix[rows[0], column] for column in columns)
            value = sp.Add(*(k * self._cofactor(rows, columns, 0, j) for j, k in top if k != 0))
            self._known[rows, columns] = self._named(value, len(rows)) if len(rows) > 1 else value
        return self._known[rows, columns]
