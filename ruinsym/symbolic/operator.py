"""The base of named expressions that evaluate themselves."""

from typing import Any, ClassVar

import numpy as np
import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.numerics.estimate import PHASE_TYPE, UNKNOWN, Array, Estimate, Tier
from ruinsym.numerics.precision import Ball

# How a node is told from another model's that prints alike.
PLAIN_MARK, LATEX_MARK = "[%s]_(%s)", r"\left[%s\right]_{(%s)}"


class Lambdifiable:
    """Makes `sympy.lambdify` call back into this package for an expression's value."""

    def _numpycode(self, printer: Any) -> str:
        from ruinsym.symbolic.lambdify.binding import source_code

        return source_code(self, printer, "numpy")

    def _mpmathcode(self, printer: Any) -> str:
        from ruinsym.symbolic.lambdify.binding import source_code

        return source_code(self, printer, "mpmath")

    _pythoncode = _numpycode


class Operator(Lambdifiable, sp.Expr):
    """A quantity that prints by name and is computed by a kernel.

    The first `structure_size` arguments say which quantity it is (a law, a model, an order).
    By the time `floats` or `ball` is called they hold no symbols. The other arguments are the
    point, which these methods get as numbers.
    """

    is_commutative = True
    structure_size: ClassVar[int] = 0

    def __new__(cls, *args: Any) -> sp.Expr:
        return sp.Expr.__new__(cls, *(sp.sympify(arg, strict=True) for arg in args))

    @property
    def structure(self) -> tuple[Any, ...]:
        return self.args[: self.structure_size]

    @property
    def point(self) -> tuple[sp.Expr, ...]:
        return self.args[self.structure_size :]

    @property
    def tier(self) -> Tier:
        """The accuracy promised of a formula that holds this node."""
        return PHASE_TYPE

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        """The models or laws that the node is about, which its printed form may not show."""
        first = self.structure[:1]
        if first and isinstance(first[0], sp.Lambda):
            return frozenset().union(*(node.subjects for node in first[0].atoms(Operator)))
        return frozenset(first)

    @cached_property
    def _symbols(self) -> frozenset[sp.Symbol]:
        """Kept, since nodes nest and share their parts, which SymPy would walk anew each time."""
        return frozenset().union(*(arg.free_symbols for arg in (*self.structure, *self.point)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(self._symbols)

    @property
    def is_number(self) -> bool:
        return not self._symbols

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old.is_Symbol and old not in self._symbols else None

    def floats(self, *point: Array) -> Estimate:
        """Values at equally long 1-d arrays. Those whose error is too large go to `ball`."""
        return UNKNOWN

    def ball(self, *point: Ball) -> Ball:
        """The value at one point, aiming at flint's current precision, with an honest radius."""
        raise NotImplementedError

    def where(self) -> tuple[sp.Basic, ...]:
        """The "where" lines that say what this node means: equations, or `Notation`."""
        return ()

    def explicit(self) -> sp.Expr:
        """The most explicit expression with the same value; by default the node itself."""
        return self

    def definition(self) -> sp.Expr:
        """What is printed in the node's place, unless it prints itself."""
        return sp.Function(type(self).__name__)(*self.point)

    def _latex_name(self, printer: Any) -> str:
        """The node in LaTeX, in a form that can be a factor or take a power as it stands."""
        return printer._print(self.definition())

    def _plain_name(self, printer: Any) -> str:
        return printer._print(self.definition())

    def _namesakes(self, printer: Any, text: str) -> int:
        """Of how many other subjects this printer has shown a node as this very text."""
        subjects = vars(printer).setdefault("_subjects", {}).setdefault(text, [])
        if self.subjects not in subjects:
            subjects.append(self.subjects)
        return subjects.index(self.subjects)

    def _sympystr(self, printer: Any) -> str:
        name = self._plain_name(printer)
        before = self._namesakes(printer, name)
        return PLAIN_MARK % (name, before + 1) if before else name

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = self._latex_name(printer)
        before = self._namesakes(printer, name)
        name = LATEX_MARK % (name, before + 1) if before else name
        return name if exp is None else f"{{{name}}}^{{{exp}}}"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        from ruinsym.symbolic.slope import Slope

        return Slope.of(self, symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from ruinsym.symbolic.lambdify import evaluate_number

        return evaluate_number(self, prec) if self.is_number else None

    def __complex__(self) -> complex:
        """To the promised accuracy. SymPy asks in order to sort terms, and would want 17 digits."""
        from ruinsym.symbolic.lambdify import evaluate_grid, tier_of

        if not self.is_number:
            raise TypeError("an expression with symbols is not a number")
        return complex(evaluate_grid(self, {}, tier_of(self))[0])

    def _eval_simplify(self, **options: Any) -> sp.Expr:
        return self

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sp.Expr:
        return self


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with each operator in its most explicit form."""
    return expr.xreplace({part: part.explicit() for part in expr.atoms(Operator)})


def groups(*columns: Array) -> list[tuple[tuple[float, ...], Array]]:
    """Each distinct row of the equally long columns, with the positions that hold it."""
    rows, labels = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    order = np.argsort(labels.ravel(), kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(labels.ravel()))[:-1])
    return [(tuple(row.tolist()), part) for row, part in zip(rows, parts, strict=True)]
