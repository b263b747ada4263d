"""Operators: expressions that print their definition and are computed by a kernel."""

from weakref import WeakKeyDictionary

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ruinsym.numerics.estimate import Tier
from ruinsym.numerics.precision import Ball
from ruinsym.symbolic.definitions import Coefficient, Which
from ruinsym.symbolic.lambdify import evaluate_grid, evaluate_number, tier_of
from ruinsym.symbolic.lambdify.balls import to_ball
from ruinsym.symbolic.lambdify.binding import Lambdifiable
from ruinsym.symbolic.lambdify.differences import one_sided_derivative
from ruinsym.symbolic.lambdify.evaluable import Evaluable

# How an operator is told from another model's that prints alike.
PLAIN_MARK, LATEX_MARK = "[%s]_(%s)", r"\left[%s\right]_{(%s)}"
# For each printer and each text that it has written, the subjects that the text was about.
_PRINTED: WeakKeyDictionary[Printer, dict[str, list[frozenset[sp.Basic]]]] = WeakKeyDictionary()


class Operator(Lambdifiable, Evaluable):
    """A quantity with one definition in plain SymPy, which it prints, and a tuned kernel.

    A subclass gives `definition` and `where`, and the kernel: `ball`, and for speed `floats`.
    """

    def definition(self) -> sp.Expr:
        """What is printed in the operator's place."""
        raise NotImplementedError

    def where(self) -> tuple[sp.Basic, ...]:
        """The "where" lines, which say what the names in the definition mean."""
        return ()

    def explicit(self) -> sp.Expr:
        """The most explicit expression with the same value; by default the operator itself."""
        return self

    @property
    def subjects(self) -> frozenset[sp.Basic]:
        """The models or laws that the operator is about, which its printed form may not show."""
        first = self.structure[:1]
        if first and isinstance(first[0], sp.Lambda):
            return frozenset().union(*(inner.subjects for inner in first[0].atoms(Operator)))
        return frozenset(first)

    def latex_name(self, printer: LatexPrinter) -> str:
        """The operator in LaTeX. A subclass with a name of its own overrides both methods."""
        return printer._print(self.definition())

    def plain_name(self, printer: StrPrinter) -> str:
        """The operator as text."""
        return printer._print(self.definition())

    def _earlier_namesakes(self, printer: Printer, text: str) -> int:
        """Of how many other subjects this printer has shown an operator as this very text."""
        subjects = _PRINTED.setdefault(printer, {}).setdefault(text, [])
        if self.subjects not in subjects:
            subjects.append(self.subjects)
        return subjects.index(self.subjects)

    @property
    def _printed_form(self) -> sp.Expr:
        """What the brackets go by: the definition, or an atom if the operator has its own name."""
        return self.definition() if type(self).plain_name is Operator.plain_name else sp.S.One

    @property
    def precedence(self) -> int:
        """By which SymPy's printers bracket it. A sum or a product brings its own brackets."""
        form = self._printed_form
        return PRECEDENCE["Atom"] if _is_arithmetic(form) else precedence(form)

    def _sympystr(self, printer: StrPrinter) -> str:
        name = self.plain_name(printer)
        if earlier := self._earlier_namesakes(printer, name):
            return PLAIN_MARK % (name, earlier + 1)
        return f"({name})" if _is_inner(printer) and _is_arithmetic(self._printed_form) else name

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        name, form = self.latex_name(printer), self._printed_form
        if earlier := self._earlier_namesakes(printer, name):
            name = LATEX_MARK % (name, earlier + 1)
        elif _is_inner(printer) and (_is_arithmetic(form) or _is_open_ended(form)):
            name = rf"\left({name}\right)"
        return name if exp is None else f"{{{name}}}^{{{exp}}}"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Slope.of(self, symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluate_number(self, prec) if self.is_number else None

    def __complex__(self) -> complex:
        """To the promised accuracy. SymPy asks in order to sort terms, and would want 17 digits."""
        if not self.is_number:
            raise TypeError("an expression with symbols is not a number")
        return complex(evaluate_grid(self, {}, tier_of(self))[0])

    def _eval_simplify(self, **options: object) -> sp.Expr:
        return self

    def _eval_rewrite(self, rule: object, args: tuple[sp.Basic, ...], **hints: object) -> sp.Expr:
        return self


class Root(Operator):
    """A solution of an equation in one unknown, for which a closed form has a symbol."""

    # The name of that symbol, unless it is `Named`.
    letter = "r"

    @property
    def which(self) -> Which:
        """Those of the equation's solutions among which it is."""
        return Which.RIGHT

    @property
    def place(self) -> int:
        """How many of those come before it, by rising real and then imaginary part."""
        return 0

    def equation(self, unknown: sp.Expr) -> sp.Eq:
        """What holds when `unknown` is this root."""
        raise NotImplementedError


def _is_arithmetic(definition: sp.Expr) -> bool:
    """It is by class, not by precedence, that SymPy brackets x − (a + b) and −x/(a b)."""
    return bool(definition.is_Add or definition.is_Mul)


def _is_open_ended(definition: sp.Expr) -> bool:
    """Whether, in LaTeX, it would seem to take in the factor or the power that follows it."""
    kinds = ExprWithLimits | sp.Limit | sp.Derivative | Coefficient
    return isinstance(definition, kinds) or type(definition) is sp.Subs


def _is_inner(printer: Printer) -> bool:
    """Whether the part that is being printed is less than the whole expression."""
    return bool(printer._print_level > 1)  # noqa: SLF001


class Slope(Operator):
    """Of (f, n, x): the n-th derivative of the `Lambda` f at x, by differences in big floats.

    It is the derivative of every operator that has no formula for its own.
    """

    structure_size = 2

    @classmethod
    def of(cls, operator: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """The first derivative of `operator` in `symbol`."""
        if symbol not in operator.free_symbols:
            return sp.S.Zero
        bound = sp.Dummy(symbol.name, **symbol.assumptions0)
        return cls(sp.Lambda(bound, operator.xreplace({symbol: bound})), 1, symbol)

    def definition(self) -> sp.Expr:
        function, order, at = self.args
        (variable,) = function.variables
        if at.is_Symbol and at not in function.free_symbols:
            return sp.Derivative(function(at), (at, order), evaluate=False)
        return sp.Subs(
            sp.Derivative(function.expr, (variable, order), evaluate=False), variable, at
        )

    def where(self) -> tuple[sp.Basic, ...]:
        """Those of the operator as it is shown: under `Subs`, with its bound variable."""
        shown = self.definition()
        derivative = shown.expr if isinstance(shown, sp.Subs) else shown
        return derivative.expr.where()

    @property
    def tier(self) -> Tier:
        return self.args[0].expr.tier

    def ball(self, *point: Ball) -> Ball:
        function, order = self.structure
        value_at, (variable,) = to_ball(function.expr), function.variables
        return one_sided_derivative(lambda at: value_at({variable: at}), point[0], int(order))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, order, at = self.args
        if symbol in function.free_symbols:
            return Slope.of(self, symbol)
        return Slope(function, order + 1, at) * at.diff(symbol)


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with each operator in its most explicit form."""
    return expr.xreplace({part: part.explicit() for part in expr.atoms(Operator)})
