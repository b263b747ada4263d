"""How each language writes a function."""

import builtins
import keyword
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import ClassVar

import sympy as sp

from ruinsym.formula.export.doubles import is_complex
from ruinsym.formula.export.language import WIDTH, Language, words, wrapped
from ruinsym.formula.quantity import Quantity

_ELEMENTARY = "exp log sqrt sin cos tan sinh cosh tanh asin acos atan floor"
_C_LOGIC = {"And": " && ", "Or": " || ", "Not": "!{0}"}


def _calls(names: str, prefix: str = "", **renamed: str) -> dict[str, str]:
    """Templates for functions that take SymPy's arguments, under SymPy's names or others."""
    called = {name: name for name in names.split()} | renamed
    return {kind: f"{prefix}{name}({{all}})" for kind, name in called.items()}


class Python(Language):
    title, file, has_only_doubles = "Python", "mpmath.txt", False
    remark = "It needs mpmath, and raises the precision until the float is sure."
    keywords: ClassVar = {*keyword.kwlist, "mp", "functools", "ValueError"}
    templates: ClassVar = {
        **_calls(
            f"{_ELEMENTARY} re im arg sign gamma loggamma factorial binomial beta erf erfc erfi "
            "besseli besselj besselk expint hyper",
            "mp.",
            ceiling="ceil",
            conjugate="conj",
            Ei="ei",
            RisingFactorial="rf",
            FallingFactorial="ff",
            LambertW="lambertw",
            polygamma="psi",
        ),
        **_calls("", Abs="abs", Min="min", Max="max"),
        "lowergamma": "mp.gammainc({0}, 0, {1})",
        "uppergamma": "mp.gammainc({0}, {1})",
        "assoc_laguerre": "mp.laguerre({all})",
        "laguerre": "mp.laguerre({0}, 0, {1})",
        "Mod": "(({0}) % ({1}))",
        "Pow": "{0}**{1}",
        "Piecewise": "({1} if {0} else {2})",
        "Lambda": "lambda {0}: {1}",
        "Tuple": "[{all}]",
        **{"And": " and ", "Or": " or ", "Not": "not {0}", "Pi": "mp.pi", "Exp1": "mp.e"},
        **{
            "EulerGamma": "mp.euler",
            "ImaginaryUnit": "mp.j",
            "Infinity": "mp.inf",
            "NaN": "mp.nan",
        },
    }

    def shadowable(self) -> set[str]:
        return {"abs", "min", "max"}

    def outer_names(self) -> set[str]:
        return set(dir(builtins))

    def number(self, size: sp.Expr) -> str:
        if size.is_Float:
            return f"mp.mpf('{size}')"
        # By way of Decimal, as Python refuses to write or read a very long integer.
        above, below = (str(Decimal(k)) for k in (size.p, size.q))
        if max(len(above), len(below)) > 4_000:
            return self.number(size.evalf(4_000))
        return above if size.q == 1 else f"mp.mpf({above}) / {below}"

    def reciprocal(self, expr: sp.Expr) -> str | None:
        if isinstance(expr, sp.gamma | sp.factorial):
            return f"mp.rgamma({self.written(expr.args[0] + int(expr.func == sp.factorial))})"
        return None

    def requirement(self, test: str, message: str) -> list[str]:
        return [f"if not ({test}):", f'    raise ValueError("{message}")']

    def returning(self, value: str, test: str | None) -> list[str]:
        line = f"return {_continued(value, 7)}"
        return [line] if test is None else [f"if {_continued(test, 4)}:", f"    {line}"]

    def assignment(self, name: sp.Symbol, value: str) -> list[str]:
        target = self.identifier(name)
        value = f"mp.mpf({value})" if value.lstrip("-").isdecimal() else value
        return [f"{target} = {_continued(value, len(target) + 3)}"]

    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]:
        call = f"rightmost_roots([{', '.join(coefficients)}], {len(names)})"
        return [f"[{', '.join(names)}] = {call}"]

    def function(self, description: Sequence[str], body: Sequence[str]) -> str:
        docstring = '    """' + "\n    ".join(description) + '\n    """'
        heading = ["@to_a_sure_float", f"def {self.name}({', '.join(self.arguments)}):"]
        return "\n".join([*heading, docstring, *wrapped(body, "    ")])


def _continued(code: str, before: int) -> str:
    """Python reads on to the next line only within brackets."""
    return code if len(code) + before + 10 < WIDTH else f"({code})"


class R(Language):
    title, file = "R", "base.R"
    keywords = words(
        "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA pi "
        "NA_integer NA_real NA_complex NA_character NA_integer_ NA_real_ NA_complex_ "
        "NA_character_"
    )
    templates: ClassVar = {
        **_calls(f"{_ELEMENTARY} ceiling sign", Abs="abs", Min="min", Max="max", loggamma="lgamma"),
        **_calls("", re="Re", im="Im", arg="Arg", conjugate="Conj"),
        **_C_LOGIC,
        "erfc": "(2 * pnorm(-sqrt(2) * ({0})))",
        "erf": "(sign({0}) * pchisq(2 * ({0})^2, 1))",
        "Mod": "(({0}) %% ({1}))",
        "Pow": "{0}^{1}",
        "Piecewise": "(if ({0}) {1} else {2})",
        "Lambda": "function({0}) {1}",
        **{"Pi": "pi", "ImaginaryUnit": "1i", "Infinity": "Inf", "NaN": "NaN"},
    }

    def shadowable(self) -> set[str]:
        """R looks past a variable for a function of its name."""
        return set()

    def requirement(self, test: str, message: str) -> list[str]:
        return [f"if (!({test}))", f'  stop("{message}")']

    def returning(self, value: str, test: str | None) -> list[str]:
        return [value] if test is None else [f"if ({test}) return({value})"]

    def assignment(self, name: sp.Symbol, value: str) -> list[str]:
        return [f"{self.identifier(name)} <- {value}"]

    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]:
        roots = self.unused("roots")
        call = f"rightmost_roots(c({', '.join(coefficients)}), {len(names)})"
        return [f"{roots} <- {call}", *(f"{v} <- {roots}[{k}]" for k, v in enumerate(names, 1))]

    def function(self, description: Sequence[str], body: Sequence[str]) -> str:
        heading = f"{self.name} <- function({', '.join(self.arguments)}) {{"
        return "\n".join([*(f"# {k}" for k in description), heading, *wrapped(body, "  "), "}"])


class Julia(Language):
    title, file = "Julia", "base.jl"
    keywords = words(
        "abstract baremodule begin break catch ccall cglobal const continue do else elseif end "
        "export false finally for function global if import in isa let local macro module "
        "mutable outer primitive public quote return struct true try type using where while "
        "error float Base Core Main"
    )
    templates: ClassVar = {
        **_calls(f"{_ELEMENTARY} sign", Abs="abs", Min="min", Max="max", Mod="mod"),
        **_calls("", re="real", im="imag", arg="angle", conjugate="conj", ceiling="ceil"),
        **_calls("", loggamma="lgamma", erf="error_function", erfc="error_function_tail"),
        **_C_LOGIC,
        "Pow": "{0}^{1}",
        "Piecewise": "({0} ? {1} : {2})",
        "Lambda": "{0} -> {1}",
        **{"Pi": "pi", "ImaginaryUnit": "im", "Infinity": "Inf", "NaN": "NaN"},
    }

    def outer_names(self) -> set[str]:
        return super().outer_names() | {"Float64", "Function", "eval", "include", "first", "last"}

    def requirement(self, test: str, message: str) -> list[str]:
        return [f"({test}) ||", f'    error("{message}")']

    def returning(self, value: str, test: str | None) -> list[str]:
        return [f"return float({value})" if test is None else f"({test}) && return float({value})"]

    def assignment(self, name: sp.Symbol, value: str) -> list[str]:
        value = f"{value}.0" if value.lstrip("-").isdecimal() else value
        return [f"{self.identifier(name)} = {value}"]

    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]:
        call = f"rightmost_roots([{', '.join(coefficients)}], {len(names)})"
        return [f"({', '.join(names)},) = {call}"]

    def function(self, description: Sequence[str], body: Sequence[str]) -> str:
        comment, listed = [f"# {line}" for line in description], ", ".join(self.arguments)
        typed = ", ".join(f"{name}::Float64" for name in self.arguments)
        lines = [*comment, f"function {self.name}({typed})", *wrapped(body, "    "), "end"]
        if self.arguments:
            floats = ", ".join(f"Float64({name})" for name in self.arguments)
            lines += wrapped([f"{self.name}({listed}) = {self.name}({floats})"], "")
        return "\n".join(lines)

    def shadowable(self) -> set[str]:
        return super().shadowable() | {"Float64"}


class C(Language):
    """Having no closures, it hands the body of a sum the values that it needs in an array."""

    title, file = "C", "c99.c"
    remark = f"{Language.remark} It returns NAN where the formula does not hold."
    keywords = words(
        "auto break case char const continue default do double else enum extern float for goto "
        "if inline int long register restrict return short signed sizeof static struct switch "
        "typedef union unsigned void volatile while asm typeof bool true false alignas alignof "
        "constexpr nullptr static_assert thread_local typeof_unqual complex imaginary linux "
        "unix i386 math_errhandling float_t double_t NULL MAXFLOAT given values body"
    )
    templates: ClassVar = {
        **_calls(f"{_ELEMENTARY} erf erfc", Abs="fabs", Min="fmin", Max="fmax", Pow="pow"),
        **_calls("", re="creal", im="cimag", arg="carg", conjugate="conj", ceiling="ceil"),
        **_calls("", loggamma="lgamma", sign="sign_of", Mod="modulo"),
        **_C_LOGIC,
        "Piecewise": "({0} ? {1} : {2})",
        **{"ImaginaryUnit": "I", "Infinity": "INFINITY", "NaN": "NAN"},
    }
    _LIBRARY = (
        f"{_ELEMENTARY} acosh asinh atanh atan2 exp2 exp10 expm1 frexp ilogb ldexp log10 log1p "
        "log2 logb modf scalbn scalbln cbrt fabs abs hypot pow erf erfc gamma lgamma tgamma ceil "
        "nearbyint rint lrint llrint round lround llround trunc fmod remainder remquo copysign nan "
        "nextafter nexttoward fdim fmax fmin fma arg real imag conj proj j0 j1 jn y0 y1 yn drem "
        "finite significand scalb signgam signbit fpclassify isfinite isinf isnan isnormal isless "
        "isgreater isgreaterequal islessequal islessgreater isunordered main printf exit"
    )

    def __init__(self, quantity: Quantity, name: str) -> None:
        super().__init__(quantity, name)
        self._bodies: list[str] = []

    def spelled(self, text: str) -> str:
        """The headers define many macros with these beginnings."""
        return re.sub(r"^(?=M_|FP_|HUGE|MATH_|CMPLX|SNAN)", "v", super().spelled(text))

    def outer_names(self) -> set[str]:
        names = self._LIBRARY.split()
        return {c + name + kind for name in names for c in ("", "c") for kind in ("", "f", "l")}

    def divisor(self, whole: int) -> str:
        return f"{whole}.0"

    def filled(self, kind: str, *arguments: str) -> str:
        """Cases that are all integers would be divided as integers."""
        if kind == "Piecewise":
            arguments = tuple(k + ".0" * k.lstrip("-").isdecimal() for k in arguments)
        return super().filled(kind, *arguments)

    def _declaration(self, symbol: sp.Symbol) -> str:
        kind = "double complex" if symbol in self.complex_names else "double"
        return f"const {kind} {self.identifier(symbol)}"

    def closure(self, function: sp.Lambda) -> str:
        given = sorted({self.identifier(k): k for k in function.free_symbols}.items())
        is_any_complex = any(is_complex(symbol, self.complex_names) for _, symbol in given)
        kind = "double complex" if is_any_complex else "double"
        lines = [f"const {kind} *values = given;"] if given else []
        lines += [f"{self._declaration(v)} = values[{k}];" for k, (_, v) in enumerate(given)]
        lines.append(f"return {self.written(function.expr)};")
        name = self.unused(f"{self.name[:30]}_part_{len(self._bodies) + 1}")
        variable = self.identifier(function.variables[0])
        heading = f"static double {name}(double {variable}, const void *given)"
        self._bodies.append("\n".join([heading, "{", *wrapped(lines, "    "), "}"]))
        return f"{name}, ({kind}[]){{{', '.join(k for k, _ in given)}}}" if given else f"{name}, 0"

    def requirement(self, test: str, message: str) -> list[str]:
        return [f"if (!({test})) return NAN;"]

    def returning(self, value: str, test: str | None) -> list[str]:
        return [f"return {value};" if test is None else f"if ({test}) return {value};"]

    def assignment(self, name: sp.Symbol, value: str) -> list[str]:
        return [f"{self._declaration(name)} = {value};"]

    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]:
        roots, degree = self.unused("roots"), len(coefficients) - 1
        first = degree - len(names)
        return [
            f"double complex {roots}[{degree}];",
            f"sorted_roots((double complex[]){{{', '.join(coefficients)}}}, {degree}, {roots});",
            *(f"const double complex {v} = {roots}[{k}];" for k, v in enumerate(names, first)),
        ]

    def function(self, description: Sequence[str], body: Sequence[str]) -> str:
        parameters = ", ".join(f"double {name}" for name in self.arguments) or "void"
        comment = "/* " + "\n   ".join(description) + " */"
        lines = [comment, f"double {self.name}({parameters})", "{", *wrapped(body, "    "), "}"]
        return "\n\n\n".join([*self._bodies, "\n".join(lines)])


class Mathematica(Language):
    title, file, has_only_doubles = "Mathematica", "wolfram.wl", False
    remark = "It gives Indeterminate where the formula does not hold."
    keywords: ClassVar = set()
    templates: ClassVar = {
        **{name: f"{name.capitalize()}[{{all}}]" for name in _ELEMENTARY.split()},
        **{
            kind: f"{name}[{{all}}]"
            for kind, name in re.findall(
                r"(\w+):(\w+)",
                "asin:ArcSin acos:ArcCos atan:ArcTan re:Re im:Im arg:Arg sign:Sign Abs:Abs "
                "ceiling:Ceiling conjugate:Conjugate Min:Min Max:Max Mod:Mod gamma:Gamma "
                "uppergamma:Gamma loggamma:LogGamma factorial:Factorial binomial:Binomial "
                "beta:Beta RisingFactorial:Pochhammer FallingFactorial:FactorialPower erf:Erf "
                "erfc:Erfc erfi:Erfi besseli:BesselI besselj:BesselJ besselk:BesselK "
                "Ei:ExpIntegralEi expint:ExpIntegralE hyper:HypergeometricPFQ polygamma:PolyGamma "
                "laguerre:LaguerreL assoc_laguerre:LaguerreL Piecewise:If Lambda:Function "
                "sum_of:sumOf product_of:productOf integral_of:integralOf "
                "least_positive_root:leastPositiveRoot",
            )
        },
        **_C_LOGIC,
        "lowergamma": "Gamma[{0}, 0, {1}]",
        "Pow": "{0}^{1}",
        "Tuple": "{{{all}}}",
        **{"Pi": "Pi", "Exp1": "E", "EulerGamma": "EulerGamma", "ImaginaryUnit": "I"},
        **{"Infinity": "Infinity", "NaN": "Indeterminate"},
    }

    def __init__(self, quantity: Quantity, name: str) -> None:
        super().__init__(quantity, name)
        self._locals: list[str] = []

    def spelled(self, text: str) -> str:
        """An underscore makes a pattern, and the system's own names have capitals."""
        word = super().spelled(text).replace("_", "")
        return word[0].lower() + word[1:]

    def numbered(self, word: str, number: int) -> str:
        return f"{word}v{number}"

    def filled(self, kind: str, *arguments: str) -> str:
        """To Mathematica, 0^0 is indeterminate."""
        if kind == "Pow" and re.search("[A-Za-z]", arguments[1]):
            return f"powerOf[{', '.join(arguments)}]"
        return super().filled(kind, *arguments)

    def number(self, size: sp.Expr) -> str:
        if size.is_Float:
            return str(size).replace("e+", "*^").replace("e", "*^")
        return str(Decimal(size.p)) + (f" / {Decimal(size.q)}" if size.q != 1 else "")

    def requirement(self, test: str, message: str) -> list[str]:
        return [f"If[!({test}), Throw[Indeterminate]];"]

    def returning(self, value: str, test: str | None) -> list[str]:
        return [value if test is None else f"If[{test}, Throw[{value}]];"]

    def assignment(self, name: sp.Symbol, value: str) -> list[str]:
        self._locals.append(self.identifier(name))
        return [f"{self.identifier(name)} = {value};"]

    def roots(self, names: Sequence[str], coefficients: Sequence[str]) -> list[str]:
        self._locals += names
        call = f"rightmostRoots[{{{', '.join(coefficients)}}}, {len(names)}]"
        return [f"{{{', '.join(names)}}} = {call};"]

    def function(self, description: Sequence[str], body: Sequence[str]) -> str:
        given = [self.unused(f"{name}0") for name in self.arguments]
        values = [f"{k} = Rationalize[{v}, 0]" for k, v in zip(self.arguments, given, strict=True)]
        heading = [
            f"{self.name}[{', '.join(f'{name}_?NumericQ' for name in given)}] := N[Catch[Module[",
            f"  {{{', '.join([*values, *self._locals])}}},",
        ]
        comment = "(* " + "\n   ".join(description) + " *)"
        return "\n".join([comment, *wrapped(heading, ""), *wrapped(body, "  "), "]], 20]"])


LANGUAGES: dict[str, type[Language]] = {
    language.title.lower(): language for language in (Python, R, C, Julia, Mathematica)
}
