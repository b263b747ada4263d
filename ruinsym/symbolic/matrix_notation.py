"""SymPy's matrix expressions, printed as papers write them.

Each class means what its base class means. It differs only in that it keeps the order of its
parts, and prints a product without stars, which Q+- and Q-- would make unreadable.

>>> z, u = sp.symbols("z u")
>>> U, row = MatrixName("U", 2, 2, z), MatrixName("π", 1, 2)
>>> Scalar.of(row, exponential(minus_diagonal(U, z / 2), u), Ones(2, 1))
π exp((U_z - (z/2) I) u) 1
"""

import sympy as sp
from sympy.core.symbol import Str
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ruinsym.symbolic.names import Words

_GREEK = str.maketrans({"α": r"\alpha", "η": r"\eta", "π": r"\pi", "Ψ": r"\Psi"})


class MatrixName(sp.MatrixSymbol):
    """A matrix symbol that depends on some parameters: Ψ_z, or Q++(w) if its name ends in signs."""

    def __new__(
        cls,
        name: str | Str | sp.Symbol,
        rows: sp.Expr | int,
        columns: sp.Expr | int,
        *parameters: sp.Expr,
    ) -> "MatrixName":
        return sp.Basic.__new__(cls, Str(str(name)), sp.S(rows), sp.S(columns), *parameters)

    @property
    def parameters(self) -> tuple[sp.Expr, ...]:
        return self.args[3:]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return {self, *sp.Tuple(*self.parameters).free_symbols}

    def _latex(self, printer: LatexPrinter) -> str:
        letter = self.name.rstrip("+-")
        signs, listed = self.name[len(letter) :], ", ".join(map(printer._print, self.parameters))
        letter = letter.translate(_GREEK)
        if signs:
            return f"{letter}_{{{signs}}}" + (f"^{{({listed})}}" if listed else "")
        return f"{letter}_{{{listed}}}" if listed else letter

    def _sympystr(self, printer: StrPrinter) -> str:
        listed = ", ".join(map(printer._print, self.parameters))
        if not listed:
            return self.name
        if self.name.endswith(("+", "-")):
            return f"{self.name}({listed})"
        return f"{self.name}_{listed}" if listed.isalnum() else f"{self.name}_({listed})"


class Eye(sp.Identity):
    """The identity, I."""

    is_number = False

    def _latex(self, printer: LatexPrinter) -> str:
        return "I"


class Ones(sp.OneMatrix):
    """A column of ones."""

    is_number = False

    def _latex(self, printer: LatexPrinter) -> str:
        return r"\mathbf{1}"

    def _sympystr(self, printer: StrPrinter) -> str:
        return "1"


class Zeros(sp.ZeroMatrix):
    """SymPy takes a matrix whose arguments are numbers for a number, and would round it."""

    is_number = False


class OrderedProduct(sp.MatMul):
    """A product of matrices and scalars, in the order given. A minus sign is a first factor −1."""

    def _joined(self, factors: list[str], minus: str) -> str:
        return minus + " ".join(factors[1:]) if self.args[0] == -1 else " ".join(factors)

    def _latex(self, printer: LatexPrinter) -> str:
        return self._joined([printer.parenthesize(k, PRECEDENCE["Add"]) for k in self.args], "- ")

    def _sympystr(self, printer: StrPrinter) -> str:
        return self._joined([printer.parenthesize(k, PRECEDENCE["Pow"]) for k in self.args], "-")


class OrderedSum(sp.MatAdd):
    """A sum of matrices, in the order given."""

    def _latex(self, printer: Printer) -> str:
        text = printer._print(self.args[0])
        for term in map(printer._print, self.args[1:]):
            text += f" - {term[1:].lstrip()}" if term.startswith("-") else f" + {term}"
        return text

    _sympystr = _latex


class Power(sp.MatPow):
    """A power of a sum or a product. It has its own brackets."""

    precedence = PRECEDENCE["Func"]

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"({printer._print(self.base)})^({printer._print(self.exp)})"


class MatrixExponential(sp.MatrixExpr):
    """exp of a square matrix. SymPy's own `exp` is a scalar, which no matrix product takes."""

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[0].shape

    def _entry(self, i: sp.Expr, j: sp.Expr, **options: object) -> sp.Expr:
        return MatrixElement(self, i, j)

    def _latex(self, printer: LatexPrinter) -> str:
        return f"e^{{{printer._print(self.args[0])}}}"

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"exp({printer._print(self.args[0])})"


class OfMatrix(sp.MatrixExpr):
    """`OfMatrix(f(M))`: an analytic function of a square matrix, which is a matrix again."""

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[0].args[0].shape

    def _latex(self, printer: Printer) -> str:
        return printer._print(self.args[0])

    _sympystr = _latex


class Scalar(MatrixElement):
    """The one entry of a row times matrices times a column."""

    precedence = PRECEDENCE["Mul"]

    @classmethod
    def of(cls, *factors: sp.Expr) -> sp.Expr:
        return cls(product(*factors), 0, 0)

    def _latex(self, printer: Printer) -> str:
        return printer._print(self.parent)

    _sympystr = _latex


class EvaluatedAt(sp.Subs):
    """In square brackets, which show where the expression starts."""

    def _parts(self, printer: Printer) -> tuple[str, str]:
        pairs = zip(self.variables, self.point, strict=True)
        at = ", ".join(f"{printer._print(k)} = {printer._print(value)}" for k, value in pairs)
        return printer._print(self.expr), at

    def _latex(self, printer: LatexPrinter) -> str:
        return r"\left[{}\right]_{{{}}}".format(*self._parts(printer))

    def _sympystr(self, printer: StrPrinter) -> str:
        return "[{}]_({})".format(*self._parts(printer))


class Sentence(Words):
    """Words as a "where" line. Between dollar signs are single letters."""

    def _latex(self, printer: LatexPrinter) -> str:
        return rf"\text{{{self.args[0].name.translate(_GREEK)}}}"

    def _sympystr(self, printer: StrPrinter) -> str:
        return self.args[0].name.replace("$", "")


def product(*factors: sp.Expr) -> sp.MatrixExpr:
    """In this order, without the factors that are 1, and without an identity beside a matrix."""
    flat = [k for f in factors for k in (f.args if isinstance(f, OrderedProduct) else (f,))]
    is_diagonal = all(isinstance(k, Eye) for k in flat if k.is_Matrix)
    kept = [k for k in flat if k != 1 and (is_diagonal or not isinstance(k, Eye))]
    return kept[0] if len(kept) == 1 else OrderedProduct(*kept)


def negative(matrix: sp.MatrixExpr) -> sp.MatrixExpr:
    return product(sp.S.NegativeOne, matrix)


def minus_diagonal(matrix: sp.MatrixExpr, amount: sp.Expr) -> sp.MatrixExpr:
    """`matrix − amount I`."""
    if amount == 0:
        return matrix
    if amount.could_extract_minus_sign():
        return OrderedSum(matrix, product(-amount, Eye(matrix.rows)))
    return OrderedSum(matrix, negative(product(amount, Eye(matrix.rows))))


def resolvent(matrix: sp.MatrixExpr, at: sp.Expr, power: int = 1) -> sp.MatrixExpr:
    """`(at I − matrix)^-power`."""
    eye, minus = Eye(matrix.rows), negative(matrix)
    if power == 0:
        return eye
    return Power(minus if at == 0 else OrderedSum(product(at, eye), minus), -power)


def exponential(generator: sp.MatrixExpr, length: sp.Expr) -> sp.MatrixExpr:
    """`exp(generator length)`."""
    if length == 0:
        return Eye(generator.rows)
    factors = (length, generator) if length.is_Number else (generator, length)
    return MatrixExponential(product(*factors))
