"""Expressions in the field's notation."""

import re
import unicodedata
from functools import partial

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.printer import Printer as BasePrinter
from sympy.printing.str import StrPrinter

from ruinsym.formula.decimals import decimal_form
from ruinsym.symbolic.definitions import Solves
from ruinsym.symbolic.names import latex_with_primes, named_parts
from ruinsym.symbolic.numbers import printable
from ruinsym.symbolic.operator import Operator
from ruinsym.symbolic.simplify import is_unwieldy

_GREEK = "|".join(sorted(greek_letters_set | {"varepsilon", "varphi", "vartheta", "ell"}))
_WORD = rf"(?:\\(?:{_GREEK})|\\(?:Gamma|Delta|Theta|Lambda|Sigma|Phi|Psi|Omega)|[A-Za-z0-9]+)"
_PLAIN_NAME = re.compile(rf"{_WORD}'*(?:(?:_|__|\^)(?:{_WORD}|\{{[A-Za-z0-9,+\- ]+\}}|[+*-]))*")
_ESCAPES = {
    "\\": r"\backslash{}",
    "^": r"\hat{\ }",
    "~": r"\sim{}",
    " ": r"\ ",
    **{character: "\\" + character for character in "#$%&_{}"},
}
GREEK_LETTERS = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθκλμνξπρστφχψω"
}
_TALL = (ExprWithLimits, sp.Piecewise, sp.InverseLaplaceTransform)


def escaped(name: str) -> str:
    """A user's text for math mode, so that none of it acts as a command."""
    return r"\mathrm{" + "".join(_ESCAPES.get(c, c) for c in " ".join(name.split())) + "}"


def _has_a_prime(expr: sp.Subs) -> bool:
    """Whether it is the derivative at a point of a function of one argument, as in k'(0)."""
    return isinstance(expr.expr, sp.Derivative) and expr.expr.expr.args == (expr.variables[0],)


def _is_tall(factor: sp.Expr) -> bool:
    """Whether a factor is too tall to stand in a numerator."""
    has_fractions = factor.is_Add and any(not sp.denom(term).is_Atom for term in factor.args)
    has_bar = not all(map(_has_a_prime, factor.atoms(sp.Subs)))
    return not factor.is_Pow and (has_fractions or has_bar or factor.has(*_TALL))


def _with_sign_in_front(term: sp.Expr) -> sp.Expr:
    """-t (a + b), for t (-a - b)."""
    for factor in term.args if term.is_Mul and term.is_commutative else ():
        if factor.is_Add and all(part.could_extract_minus_sign() for part in factor.args):
            rest = sp.Mul(*(other for other in term.args if other is not factor))
            return term if rest.is_Number else -rest * -factor
    return term


def _powers(terms: list[sp.Expr], unknown: sp.Basic) -> dict[sp.Expr, int]:
    """Of the unknown in each term of a polynomial of the second degree or more; else nothing."""
    if not unknown.is_Symbol:
        return {}
    parts = {term: term.as_independent(unknown, as_Add=False)[1].as_base_exp() for term in terms}
    if not all(base in (1, unknown) and power.is_Integer for base, power in parts.values()):
        return {}
    powers = {term: int(power) * (base == unknown) for term, (base, power) in parts.items()}
    return powers if max(powers.values()) > 1 else {}


class _InReadingOrder(BasePrinter):
    # That of the equation which is being printed, in whose falling powers a polynomial goes.
    unknown: sp.Basic | None = None

    def _print(self, expr: object, **options: object) -> str:
        if isinstance(expr, Solves):
            self.unknown = expr.unknown
        is_rational = isinstance(expr, sp.Rational)
        return super()._print(printable(expr) if is_rational else expr, **options)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """Named terms go by rising index, integrals and series last, and a positive term first."""
        terms = super()._as_ordered_terms(expr, order)
        if self.unknown is not None and (powers := _powers(terms, self.unknown)):
            return sorted(terms, key=powers.__getitem__, reverse=True)
        names = {term: sorted((len(n.name), n.name) for n in named_parts(term)) for term in terms}
        if all(names.values()):
            terms.sort(key=names.__getitem__)
        terms.sort(
            key=lambda term: term.has(ExprWithLimits) * (1 + term.could_extract_minus_sign())
        )
        first = next((k for k, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]


class Printer(_InReadingOrder, LatexPrinter):
    """SymPy's LaTeX, with names kept as text and exponentials last, as papers have them."""

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        """SymPy sends the name of every kind of symbol and function through here."""
        name = GREEK_LETTERS.get(string[:1], string[:1]) + string[1:]
        if not _PLAIN_NAME.fullmatch(name):
            return escaped(string)
        return latex_with_primes(name, partial(super()._deal_with_super_sub, style=style))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._deal_with_super_sub(expr.name, style)

    _print_Dummy = _print_Str = _print_Symbol

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        """SymPy makes a %-format of the name and the exponent, and so trips on a \\% in them."""
        if "%" not in expr.func.__name__ + (exp or ""):
            return super()._print_Function(expr, exp)
        name = self._hprint_Function(expr.func.__name__)
        head = name if exp is None else f"{self.parenthesize_super(name)}^{{{exp}}}"
        return rf"{head}{{\left({','.join(map(self._print, expr.args))} \right)}}"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        """A decay shows its minus sign: exp(-u (a - b)), not exp(u (-a + b))."""
        sums, others = sp.sift(sp.Mul.make_args(expr.args[0]), lambda f: f.is_Add, binary=True)
        is_product = len(sums) == 1 and others and expr.args[0].is_commutative
        if (
            is_product
            and sums[0].as_ordered_terms()[0].could_extract_minus_sign()
            and not sp.Mul(*others).could_extract_minus_sign()
        ):
            power = self._print(sp.Mul(*others, -sums[0], evaluate=False))
            return self._do_exponent(f"e^{{- {power}}}", exp)
        terms = [_with_sign_in_front(term) for term in sp.Add.make_args(expr.args[0])]
        if len(terms) > 1 and terms != list(expr.args[0].args):
            power = self._print(sp.Add(*terms, evaluate=False))
            return self._do_exponent(f"e^{{{power}}}", exp)
        return super()._print_ExpBase(expr, exp)

    def _print_RisingFactorial(self, expr: sp.Expr, exp: str | None = None) -> str:
        base, count = map(self._print, expr.args)
        return rf"\left({base}\right)_{{{count}}}" + (f"^{{{exp}}}" if exp else "")

    def _print_Subs(self, expr: sp.Subs) -> str:
        slope = expr.expr
        if _has_a_prime(expr):
            head, bracket, rest = self._print(slope.expr.func(*expr.point)).partition(r"{\left(")
            if bracket and len(expr.variables) == 1:
                return "{" + head + "}" + "'" * slope.derivative_count + bracket + rest
        return super()._print_Subs(expr)

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        """With brackets round a product, which SymPy leaves open."""
        text = super()._print_Derivative(expr)
        inside = self._print(expr.expr)
        is_open = expr.expr.is_Mul and text.endswith(inside)
        return text.removesuffix(inside) + rf"\left[{inside}\right]" if is_open else text

    def _after(self, front: sp.Expr, tall: list[sp.Expr]) -> str:
        """Tall factors in full size, after the rest of their product."""
        tall = sorted(tall, key=lambda factor: isinstance(factor, ExprWithLimits))
        # What follows a series or a case distinction would seem to be a part of it.
        is_open = sp.Sum | sp.Product | sp.Piecewise
        shown = [
            rf"\left({self._print(factor)}\right)"
            if factor.is_Add or (factor is not tall[-1] and isinstance(factor, is_open))
            else self._print(factor)
            for factor in ([] if front in (1, -1) else [front]) + tall
        ]
        return "- " * (front == -1) + " ".join(shown)

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not expr.is_Mul:
            # SymPy sends negative powers here too, and their arguments are not factors.
            return super()._print_Mul(expr)
        tall, short = sp.sift(expr.args, _is_tall, binary=True)
        if tall and short and expr.is_commutative:
            return self._after(sp.Mul(*short), tall)
        radicals, others = sp.sift(
            expr.args, lambda f: f.is_Pow and f.exp == sp.S.Half, binary=True
        )
        # Two roots of unknown sign stay apart, as their product may lie on another branch.
        if len(radicals) > 1 and sum(not f.base.is_nonnegative for f in radicals) < 2:
            radical = sp.Pow(sp.Mul(*(f.base for f in radicals)), sp.S.Half, evaluate=False)
            return self._print(sp.Mul(*others, radical, evaluate=False))
        is_function = [
            isinstance(factor, sp.Function) and not factor.is_number for factor in expr.args
        ]
        functions = [factor for factor, flag in zip(expr.args, is_function, strict=True) if flag]
        functions = [f for f in functions if not isinstance(f, sp.factorial | sp.gamma)]
        coefficient = sp.Mul(*(factor for factor in expr.args if factor not in functions))
        if not functions or sp.denom(coefficient) == 1 or coefficient.is_Add:
            return super()._print_Mul(expr)
        rest = sp.Mul(*functions, evaluate=len(functions) < 2)
        return rf"{self._print(coefficient)} {self.parenthesize(rest, 49)}"

    def _print_hyper(self, expr: sp.hyper, exp: str | None = None) -> str:
        groups = [", ".join(map(self._print, group)) for group in (expr.ap, expr.bq) if group]
        inside = ";\\, ".join([*groups, self._print(expr.argument)])
        # The space keeps a factor in front from seeming to own the first subscript.
        text = rf"{{\,}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}\left({inside}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


def latex(expr: sp.Basic, digits: int | None = None, unknown: sp.Basic | None = None) -> str:
    """LaTeX for math mode; with `digits`, constants become decimals."""
    printer = Printer()
    printer.unknown = unknown
    return printer.doprint(expr if digits is None else decimal_form(expr, digits))


class _PlainPrinter(_InReadingOrder, StrPrinter):
    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = {"==": "=", "!=": "≠"}.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_Mul(self, expr: sp.Mul) -> str:
        """After a minus sign, SymPy would not bracket a divisor that prints as a product."""
        divides = any(k.is_Pow and k.exp == -1 and isinstance(k.base, Operator) for k in expr.args)
        if divides and expr.as_coeff_Mul()[0] < 0:
            return "-" + self._print(-expr)
        return super()._print_Mul(expr)

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        return self._print(expr.tolist())

    def _print_AppliedUndef(self, expr: AppliedUndef) -> str:
        """A transform as f~(z), where LaTeX reads the name's ending as a tilde."""
        name = re.sub(r"^(\w)tilde(?=_|$)", r"\g<1>~", expr.func.__name__)
        return f"{name}({self.stringify(expr.args, ', ')})"

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return expr.name


def plain(expr: sp.Basic) -> str:
    """One line of text."""
    return _PlainPrinter({"full_prec": False}).doprint(expr)


def readable(expr: sp.Basic) -> sp.Basic:
    """`expr` with each fraction that is too long to read as a ten-digit decimal."""
    if is_unwieldy(expr):
        return sp.N(expr, 10)
    if isinstance(expr, Operator | sp.MatrixSymbol) or not expr.args:
        return expr
    parts = tuple(readable(arg) if isinstance(arg, sp.Basic) else arg for arg in expr.args)
    if all(new is old for new, old in zip(parts, expr.args, strict=True)):
        return expr
    return expr.func(*parts, evaluate=False) if isinstance(expr, sp.Rel) else expr.func(*parts)
