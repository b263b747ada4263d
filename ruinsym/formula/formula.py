"""The answer to every question."""

import operator
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ruinsym.errors import ModelError
from ruinsym.formula import display, evaluation
from ruinsym.formula.plotting.plot import plot
from ruinsym.formula.quantity import UNBOUNDED, Origin, Quantity, still_open
from ruinsym.formula.steps import Derivation
from ruinsym.formula.values import by_symbol, exact_value, require_digits, with_pairs
from ruinsym.numerics.estimate import Array, Tier
from ruinsym.numerics.precision import in_turn
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbolic.packing import packed, unpacked
from ruinsym.symbols import u

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ruinsym.formula.closed_form import ClosedForm
    from ruinsym.formula.tabulation import Table

_Operation = Callable[[sp.Expr, sp.Expr], sp.Basic]
_IS_CHECKING = ContextVar("is_checking", default=False)


def _on_bare_forms(work: Callable[[Quantity], Derivation], quantity: Quantity) -> Derivation:
    """A form is checked against the kernels, so meanwhile no `expr` may fall back on one."""
    token = _IS_CHECKING.set(True)
    try:
        return work(quantity)
    finally:
        _IS_CHECKING.reset(token)


def _arithmetic(operation: _Operation) -> tuple[Callable[["Formula", object], "Formula"], ...]:
    """An operator's method, and its reflection."""

    def apply(*operands: object) -> "Formula":
        if any(isinstance(k, sp.MatrixBase | sp.MatrixExpr) for k in operands):
            return operation(*(k.expr if isinstance(k, Formula) else k for k in operands))
        if not all(isinstance(k, Formula | sp.Expr) or _is_number(k) for k in operands):
            return NotImplemented
        return _combined(operation, *operands)

    return lambda self, other: apply(self, other), lambda self, other: apply(other, self)


def _combined(operation: Callable[..., sp.Basic], *operands: object) -> "Formula":
    from ruinsym.formula.operations.composition import combined  # Slow to import.

    formulas = (k if isinstance(k, Formula) else Formula(k) for k in operands)
    return Formula(combined(operation, *(formula.quantity for formula in formulas)))


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _relation(compare: _Operation) -> Callable[["Formula", object], sp.Basic]:
    """In a comparison a formula stands for its expression, as in the event `T <= formula`."""
    return lambda self, other: (
        compare(self.expr, other)
        if isinstance(other, sp.Expr) or _is_number(other)
        else NotImplemented
    )


class Formula:
    """A SymPy expression that knows where it holds, and evaluates to a promised accuracy.

    Models and laws return these. `Formula(expr)` wraps an expression of your own; the keyword
    arguments of the constructor, and the `quantity` that it holds, are internal.

    >>> import ruinsym as rs
    >>> psi = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2).ruin_probability()
    >>> psi
    ψ(u) = exp(-u/2)/2
    >>> psi(u=[0, 2]).round(6)
    array([0.5    , 0.18394])
    >>> psi.evalf(25, u=2)
    0.1839397205857211607977619
    >>> 1 - psi
    1 - ψ(u) = 1 - exp(-u/2)/2
    """

    # So that SymPy and numpy leave `other * formula` to the formula.
    _op_priority = 20.0
    __array_ufunc__ = None

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __pow__, __rpow__ = _arithmetic(operator.pow)
    __lt__, __le__, __gt__, __ge__ = map(_relation, (sp.Lt, sp.Le, sp.Gt, sp.Ge))

    def __init__(
        self,
        expr: object,
        *,
        label: sp.Basic | None = None,
        arguments: Iterable[sp.Symbol] = (),
        conditions: Iterable[sp.Basic | Requirement] = (),
        tier: Tier | None = None,
        bounds: tuple[float, float] = UNBOUNDED,
        origin: Origin | None = None,
    ) -> None:
        if isinstance(expr, Quantity):
            self.quantity = expr
            return
        numeric = to_exact(expr, "a formula")
        requirements = still_open(map(Requirement.of, conditions), {})
        self.quantity = Quantity(
            numeric, label, tuple(arguments), requirements, bounds, origin or Origin(), tier
        )

    @property
    def expr(self) -> sp.Expr:
        """The most explicit SymPy expression for this quantity."""
        return self.quantity.explicit.expr if _IS_CHECKING.get() else self.quantity.for_sympy

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Where the formula, as shown, holds. Elsewhere calls take the right branch or raise."""
        return self.quantity.conditions

    def __getattr__(self, name: str) -> object:
        """What only a SymPy expression has, such as `expand` or `free_symbols`, is `expr`'s."""
        if name.startswith("_") or not hasattr(sp.Expr, name):
            raise AttributeError(f"'Formula' object has no attribute {name!r}")
        return getattr(self.expr, name)

    def __call__(self, /, *value: object, **values: object) -> Array:
        """A float, or a numpy array if any value is an array. Values go by name."""
        return evaluation.by_name(self.quantity, *value, **values)

    def __float__(self) -> float:
        return float(self())

    def __pos__(self) -> "Formula":
        return self

    def __neg__(self) -> "Formula":
        return _combined(operator.neg, self)

    def __abs__(self) -> "Formula":
        return _combined(sp.Abs, self)

    def evalf(self, /, digits: int = 15, **values: object) -> sp.Expr:
        """One value, as a `sympy.Float` whose `digits` digits are all right.

        >>> Formula(sp.exp(u) - 1).evalf(20, u="1e-10")
        1.0000000000500000000e-10
        """
        if isinstance(values.get("subs"), Mapping):
            values = with_pairs([values.pop("subs")], values)
        return evaluation.to_digits(
            self.quantity, self.quantity.given((), values), require_digits(digits)
        )

    def lambdify(
        self, args: sp.Symbol | str | Iterable[sp.Symbol | str], backend: str = "numpy"
    ) -> Callable[..., Array]:
        """A positional function of `args`, which are symbols or their names.

        On "numpy" it takes arrays. On "mpmath" it works at `mpmath.mp.dps` digits.

        >>> Formula(u**2).lambdify([u])([1, 2, 3])
        array([1., 4., 9.])
        """
        if backend not in ("numpy", "mpmath"):
            raise ModelError(f"backend must be 'numpy' or 'mpmath', not {backend!r}")
        names = [str(arg) for arg in ([args] if isinstance(args, str | sp.Symbol) else args)]
        if len(set(names)) < len(names):
            raise ModelError(f"an argument is named twice in {', '.join(names)}")
        if u in self.quantity.needed and "u" not in names and self.quantity.is_free_of_surplus:
            return self.subs(u=0).lambdify(names, backend)
        places = by_symbol(
            self.quantity.accepted, self.quantity.needed, (), {k: i for i, k in enumerate(names)}
        )
        symbols = tuple([k for k in places if places[k] == index] for index in range(len(names)))
        return partial(evaluation.positionally, self.quantity, symbols, backend)

    def subs(self, /, *pairs: object, **values: object) -> "Formula":
        """The formula with numbers or expressions in place of some symbols, all at once.

        SymPy's `subs(old, new)`, and a dict or a list of pairs, work too; symbols go by name.

        >>> Formula(sp.exp(-u)).subs(u=0.5)
        exp(-1/2) ≈ 0.6065306597
        """
        given = by_symbol(self.quantity.accepted, (), (), with_pairs(pairs, values))
        exact = {k: exact_value(k, value) for k, value in given.items()}
        return Formula(self.quantity.substituted(exact)) if exact else self

    def simplify(self) -> "Formula":
        """The same quantity, with a shorter `expr` if one is found.

        >>> Formula((u**2 - 1) / (u + 1)).simplify()
        u - 1
        """
        return Formula(self.quantity.simplified())

    @in_turn()
    def diff(self, symbol: sp.Symbol | str, *more: sp.Symbol | str | int) -> "Formula":
        """The derivative in a symbol, given as itself or by name; or, as in SymPy, `diff(u, 2)`.

        >>> Formula(u**3).diff(u)
        3*u**2
        """
        from ruinsym.formula.operations.differentiation import derivative_of  # Slow to import.

        return Formula(derivative_of(self.quantity, [symbol, *more]))

    @in_turn()
    def integrate(self, *limits: object) -> "Formula":
        """The integral over each `(variable, low, high)`, the first innermost.

        A variable alone stands for `(variable, 0, variable)`.

        >>> Formula(u * sp.exp(-2 * u)).integrate((u, 0, sp.oo))
        1/4 ≈ 0.25
        """
        from ruinsym.formula.operations.integral import integrated  # Slow to import.

        return Formula(integrated(self.quantity, limits))

    @in_turn()
    def limit(self, symbol: sp.Symbol | str, point: object, dir: str = "+") -> "Formula":
        """The limit as the symbol nears the point: from above, or with "-" from below.

        >>> Formula((sp.exp(2 * u) - 1) / u).limit(u, 0)
        2
        """
        from ruinsym.formula.operations.limiting import limit_of  # Slow to import.

        return Formula(limit_of(self.quantity, symbol, point, dir))

    @in_turn()
    def series(
        self, symbol: sp.Symbol | str, point: object = 0, n: int = 6, dir: str = "+"
    ) -> "Formula":
        """The terms of order below `n` about the point, with no O term.

        >>> Formula(sp.exp(u) / u).series(u, 0, 2)
        u/2 + 1 + 1/u
        """
        from ruinsym.formula.operations.limiting import series_of  # Slow to import.

        return Formula(series_of(self.quantity, symbol, point, n, dir))

    @in_turn()
    def latex(self, digits: int | None = None) -> str:
        """LaTeX for math mode, with a "where" line for each name. `digits` gives decimals.

        >>> Formula(u / 3).latex(digits=2)
        '0.33 u'
        """
        return display.as_latex(self.quantity, None if digits is None else require_digits(digits))

    @in_turn()
    def closed_form(self, digits: int | None = None) -> "ClosedForm":
        """`(expr, where)`, in SymPy's own classes. `digits` makes the constants decimals.

        `where` gives each name as an expression in the names before it, or as the `Eq` of which
        it is a root.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.ruin_probability().closed_form().expr
        exp(-u/2)/2
        """
        from ruinsym.formula.closed_form import closed_form  # Slow to import.

        return closed_form(self.quantity, None if digits is None else require_digits(digits))

    @in_turn()
    def code(self, language: str, name: str | None = None) -> str:
        """The closed form as a function that runs without ruinsym.

        `language` is "python", "r", "c", "julia" or "mathematica".

        >>> "square <- function(u)" in Formula(u**2).code("r", name="square")
        True
        """
        from ruinsym.formula.export import source_code  # Slow to import.

        return source_code(self.quantity, language, name)

    def table(self, /, **values: object) -> "Table":
        """A grid of values, which shows in Jupyter and has `latex()`, `csv()` and `to_pandas()`.

        >>> Formula(u**2).table(u=[1, 2]).csv().split()
        ['u,value', '1,1.000000000', '2,4.000000000']
        """
        from ruinsym.formula.tabulation import tabulated  # Slow to import.

        return tabulated(self.quantity, values)

    def plot(
        self,
        /,
        *,
        ax: "Axes | None" = None,
        log: bool = False,
        kind: str | None = None,
        **values: object,
    ) -> "Axes":
        """Draw a curve, a family of curves or a surface, and return the matplotlib axes.

        A number fixes a symbol, a `(low, high)` tuple makes it an axis, and a short list gives a
        curve for each value. A symbol left out is an axis with a range to suit. `kind` may be
        "curve", "surface" or "contour".

        >>> import ruinsym as rs
        >>> ax = rs.Erlang(2, sp.Symbol("beta")).pdf.plot(beta=[1, 2], x=(0, 6))
        >>> ax.get_ylabel(), len(ax.lines)
        ('$f(x)$', 2)
        """
        return plot(self.quantity, ax, log, kind, values)

    def derivation(self) -> Derivation:
        """The checked steps from the model's Lundberg equation to this formula.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> "Lundberg" in model.ruin_probability().derivation().latex()
        True
        """
        return _on_bare_forms(self.quantity.origin.derivation, self.quantity)

    def check(self) -> Derivation:
        """The formula put into the equations that define it: what held, and how.

        >>> import ruinsym as rs
        >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
        >>> model.ruin_probability().check()  # doctest: +ELLIPSIS
        <Derivation: A check of ... proved...>
        """
        return _on_bare_forms(self.quantity.origin.check, self.quantity)

    def __getstate__(self) -> bytes:
        return packed(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(unpacked(state))

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _latex(self, printer: LatexPrinter) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    @in_turn()
    def __str__(self) -> str:
        return display.as_text(self.quantity)

    def __format__(self, spec: str) -> str:
        return (
            format(float(self), spec) if spec[-1:] in tuple("eEfFgG%") else format(str(self), spec)
        )

    @in_turn()
    def __repr__(self) -> str:
        return display.as_short_text(self.quantity)
