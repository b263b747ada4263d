"""A program's expressions, rewritten for a language that has only doubles and few functions.

A term such as exp(−λt) (λt)^k / k! is small though its factors overflow, so it becomes the
exponential of a sum of logarithms. A factor outside a sum or an integral goes inside for that.
A special function that the language lacks becomes its series or its integral.
"""

from collections.abc import Collection

import sympy as sp

from ruinsym.errors import UnsupportedError
from ruinsym.formula.export.program import INTEGRAL, POSITIVE_ROOT, PRODUCT, SUM
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.closed import with_arguments

# SymPy would undo its own exp and log.
_EXP, _LOG, _SIGN, _RE, _IM = map(sp.Function, ("exp", "log", "sign", "re", "im"))
_LOG_GAMMA, _GAMMA_SIGN = sp.Function("loggamma"), sp.Function("gamma_sign")
_LOG_POWER, _LOG_RISING = sp.Function("log_power"), sp.Function("log_rising")
_GAMMAS = (sp.gamma, sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial, sp.beta)
_SPECIAL = (sp.besseli, sp.besselj, sp.besselk, sp.hyper, sp.Ei, sp.expint, sp.erfi)
_GROWING = (*_GAMMAS, *_SPECIAL, sp.lowergamma, sp.uppergamma)
# Past this, as many terms of the asymptotic series give Ei to the last digit.
_LARGE_ARGUMENT_OF_EI = 40


def is_complex(expr: sp.Basic, complex_names: Collection[sp.Symbol]) -> bool:
    """Whether its value has a complex type, though it may be real."""
    if expr.func in (sp.re, sp.im, sp.Abs, sp.arg, sp.floor, sp.ceiling, _RE, _IM, POSITIVE_ROOT):
        return False
    if expr.is_Relational:
        return False
    is_own = expr == sp.I or (expr.is_Symbol and expr in complex_names)
    return is_own or any(is_complex(argument, complex_names) for argument in expr.args)


class Doubles:
    """`logarithms` names the functions for whose logarithm the language has a routine."""

    def __init__(self, complex_names: Collection[sp.Symbol], logarithms: Collection[str]) -> None:
        self._complex_names, self._logarithms = complex_names, logarithms
        # For a symbol, one with the assumptions that are known to hold of it.
        self._known: dict[sp.Basic, sp.Expr] = {}

    def suppose(self, condition: sp.Basic) -> None:
        """Known signs save the code from minding them."""
        for part in condition.args if isinstance(condition, sp.And) else ():
            self.suppose(part)
        if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le) and condition.gts.is_Symbol:
            self._bound_below(condition.gts, condition.lts, condition.rel_op in "<>")

    def _bound_below(
        self, symbol: sp.Symbol, low: sp.Expr, is_strict: bool, **assumptions: bool
    ) -> None:
        low = low.xreplace(self._known)
        if low.is_nonnegative:
            assumptions["positive" if is_strict or low.is_positive else "nonnegative"] = True
        self._known[symbol] = sp.Dummy(**(symbol.assumptions0 | assumptions))

    def _is(self, expr: sp.Expr, what: str) -> bool:
        return bool(getattr(expr.xreplace(self._known), f"is_{what}"))

    def rewritten(self, expr: sp.Basic, log: sp.Expr = sp.S.Zero) -> sp.Basic:
        """`expr` times exp(log)."""
        if expr.func in (SUM, PRODUCT, INTEGRAL) and (log == 0 or expr.func != PRODUCT):
            return self._over_a_range(expr, log)
        if isinstance(expr, sp.Expr) and not isinstance(expr, sp.Lambda) and expr.has(*_GROWING):
            if expr.is_Add:
                return sp.Add(*(self.rewritten(term, log) for term in expr.args))
            if isinstance(expr, sp.Piecewise):
                pairs = ((self.rewritten(k, log), self.rewritten(test)) for k, test in expr.args)
                return branches(*pairs)
            if expr.is_Mul or isinstance(expr.as_base_exp()[0], _GROWING):
                return self._product(expr, log)
        if log == 0:
            return self._within(expr)
        return self._product(expr, log) if expr.is_Mul else self._within(expr) * _EXP(log)

    def _within(self, expr: sp.Basic) -> sp.Basic:
        return with_arguments(expr, *map(self.rewritten, expr.args))

    def _over_a_range(self, call: sp.Expr, log: sp.Expr) -> sp.Expr:
        function, low, high = call.args
        (variable,), outside = function.variables, dict(self._known)
        kind = {"real": True} if call.func == INTEGRAL else {"integer": True}
        self._bound_below(variable, low, is_strict=call.func == INTEGRAL, **kind)
        body = self.rewritten(function.expr, log)
        self._known = outside
        ends = self.rewritten(low), self.rewritten(high)
        if not is_complex(body, self._complex_names):
            return call.func(sp.Lambda(variable, body), *ends)
        if call.func == PRODUCT:
            raise UnsupportedError("only Python and Mathematica have products of complex numbers")
        real, imaginary = (call.func(sp.Lambda(variable, k(body)), *ends) for k in (_RE, _IM))
        return real + sp.I * imaginary

    def _product(self, expr: sp.Expr, log: sp.Expr) -> sp.Expr:
        factors, nested = [], []
        for factor in sp.Mul.make_args(expr):
            if (parts := self._in_logarithms(factor)) is not None:
                log += parts[0]
                factors.append(parts[1])
            elif isinstance(factor, _GROWING):
                nested.append(_definition(factor))
            elif factor.has(*_GROWING) and not factor.is_Pow:
                nested.append(factor)
            else:
                factors.append(self._within(factor))
        first, *others = nested or [sp.S.One]
        return sp.Mul(*factors, self.rewritten(first, log), *map(self.rewritten, others))

    def _in_logarithms(self, factor: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """The logarithm of its size, and its sign; None if it is best left as it is."""
        if isinstance(factor, sp.exp):
            return self.rewritten(factor.exp), sp.S.One
        if is_complex(factor, self._complex_names):
            if isinstance(factor, _GAMMAS):
                raise UnsupportedError("only Python and Mathematica have a complex gamma function")
            return None
        if factor.is_Pow:
            return self._power_in_logarithms(factor.base, self.rewritten(factor.exp))
        if (name := f"log_{factor.func.__name__}") in self._logarithms:
            at = factor.args[-1]
            if all(self._is(k, "nonnegative") or _is_a_radical(k) for k in sp.Mul.make_args(at)):
                return sp.Function(name)(*map(self.rewritten, factor.args)), sp.S.One
        if not isinstance(factor, _GAMMAS):
            return None
        a, b = self.rewritten(factor.args[0]), self.rewritten(factor.args[-1])
        if isinstance(factor, sp.gamma | sp.factorial):
            at = a + 1 if isinstance(factor, sp.factorial) else a
            return _LOG_GAMMA(at), self._gamma_sign(at)
        if isinstance(factor, sp.beta):
            signs = sp.Mul(*map(self._gamma_sign, (a, b, a + b)))
            return _LOG_GAMMA(a) + _LOG_GAMMA(b) - _LOG_GAMMA(a + b), signs
        start = a if isinstance(factor, sp.RisingFactorial) else a - b + 1
        sign = self._gamma_sign(start, True) * self._gamma_sign(start + b, True)
        if isinstance(factor, sp.binomial):
            return _LOG_RISING(start, b) - _LOG_GAMMA(b + 1), sign * self._gamma_sign(b + 1)
        return _LOG_RISING(start, b), sign

    def _power_in_logarithms(self, base: sp.Expr, power: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        if isinstance(base, _GROWING) and (parts := self._in_logarithms(base)):
            return power * parts[0], parts[1] ** (power % 2 if power.is_Integer else power)
        if base == -1 or (power.is_number and abs(power) < 10):
            return None
        written = self.rewritten(base)
        if self._is(base, "positive"):
            return power * _LOG(written), sp.S.One
        sign = sp.S.One if self._is(base, "nonnegative") else _SIGN(written) ** power
        return _LOG_POWER(written, power), sign

    def _gamma_sign(self, at: sp.Expr, minds_poles: bool = False) -> sp.Expr:
        is_plain = self._is(at, "nonnegative") or (self._is(at, "integer") and not minds_poles)
        return sp.S.One if is_plain else _GAMMA_SIGN(at)


def _is_a_radical(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp == sp.S.Half)


def _definition(function: sp.Expr) -> sp.Expr:
    """A special function by its series or its integral, as in chapters 6 to 16 of the DLMF."""
    k, w = sp.Dummy("k", integer=True, nonnegative=True), sp.Dummy("w", positive=True)
    a, z = function.args[0], function.args[-1]

    def series(term: sp.Expr, last: sp.Expr = sp.oo) -> sp.Expr:
        return SUM(sp.Lambda(k, term), 0, last)

    def integral(integrand: sp.Expr) -> sp.Expr:
        return INTEGRAL(sp.Lambda(w, integrand), 0, sp.oo)

    def rising(starts: sp.Tuple) -> sp.Expr:
        return sp.Mul(*(sp.rf(start, k, evaluate=False) for start in starts))

    match function:
        case sp.hyper():
            ends = [-top for top in function.ap if top.is_integer and top.is_nonpositive]
            term = rising(function.ap) / rising(function.bq) * z**k / sp.factorial(k)
            return series(term, sp.Min(sp.oo, *ends))
        case sp.besseli() | sp.besselj():
            sign = 1 if isinstance(function, sp.besseli) else -1
            power = sp.Pow(z / 2, 2 * k + a, evaluate=False)
            return series(sign**k * power / (sp.factorial(k) * sp.gamma(k + a + 1)))
        case sp.besselk():
            return integral(w ** (a - 1) * sp.exp(-z * (w + 1 / w) / 2)) / 2
        case sp.lowergamma():
            return series(z ** (a + k) * sp.exp(-z) / sp.rf(a, k + 1, evaluate=False))
        case sp.uppergamma():
            return integral((z + w) ** (a - 1) * sp.exp(-z - w))
        case sp.expint():
            return integral((1 + w) ** -a * sp.exp(-z * (1 + w)))
        case sp.erfi():
            return series(2 * z ** (2 * k + 1) / (sp.sqrt(sp.pi) * sp.factorial(k) * (2 * k + 1)))
    return branches(
        (-integral(sp.exp(z * (1 + w)) / (1 + w)), z < 0),
        (
            sp.EulerGamma + sp.log(z) + series(z ** (k + 1) / ((k + 1) * sp.factorial(k + 1))),
            z < _LARGE_ARGUMENT_OF_EI,
        ),
        (series(sp.exp(z) * sp.factorial(k) / z ** (k + 1), _LARGE_ARGUMENT_OF_EI), True),
    )
