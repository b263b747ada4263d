"""Rewrite an expression as a rational function of generators.

Exponentials, powers, gamma and Bessel functions are split by their functional equations, so
that equal quantities are made of the same generators. Every rule is an identity: an expression
whose rewritten form vanishes is zero wherever it is defined. The converse may fail.
"""

from functools import lru_cache

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ruinsym.errors import UnsupportedError
from ruinsym.symbolic.calculus.signs import is_continuous_parameter, is_nonnegative

_MAX_MULTIPLE = 50


@lru_cache(maxsize=4096, typed=True)
def canonical(expr: sp.Expr) -> sp.Expr:
    """One spelling for an argument, so that f(c*(t - s)) and f(c*t - c*s) are the same."""
    if not isinstance(expr, sp.Expr) or expr.is_Atom or expr.is_Matrix:
        return expr
    radicals = (part for part in expr.atoms(sp.Pow) if part.exp.is_Rational and part.exp.q > 1)
    expr = expr.xreplace({part: sp.factor(part.base) ** part.exp for part in radicals})
    if any(power.base.is_Add and power.exp.is_negative for power in expr.atoms(sp.Pow)):
        numerator, denominator = sp.fraction(sp.cancel(expr))
        return sp.Add(*(term / denominator for term in sp.Add.make_args(numerator)))
    return sp.expand(expr)


def with_canonical_arguments(expr: sp.Expr) -> sp.Expr:
    """`expr` with that spelling inside each function."""
    return expr.replace(
        lambda part: isinstance(part, sp.Function),
        lambda part: part.func(*map(canonical, part.args)),
    )


class Generators:
    """The generators met so far: what each stands for, and the equations that bind them."""

    def __init__(self) -> None:
        self.meaning: dict[sp.Dummy, sp.Expr] = {}
        # A radical's generator stands for its base, and occurs with fractional exponents only.
        self.radicands: dict[sp.Dummy, sp.Expr] = {}
        self.squares: dict[sp.Dummy, int] = {}
        self._powers: dict[sp.Dummy, tuple[sp.Expr, sp.Expr]] = {}
        self._by_key: dict[object, sp.Dummy] = {}
        self._rewritten: dict[sp.Expr, sp.Expr] = {}

    def rewrite(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._rewritten:
            self._rewritten[expr] = self._rewrite(expr)
        return self._rewritten[expr]

    def restore(self, expr: sp.Expr) -> sp.Expr:
        """Undo `rewrite`. A root of the generator for b**e is b**(e/q), not a root of b**e."""
        roots = {
            part: base ** (exponent * part.exp)
            for part in expr.atoms(sp.Pow)
            if part.base in self._powers
            for base, exponent in [self._powers[part.base]]
        }
        return expr.xreplace(self.meaning | roots)

    def _power_generator(self, base: sp.Expr, exponent: sp.Expr) -> sp.Dummy:
        # Keyed by its parts: equal powers, as exp(I pi n) is for every even n, have unequal roots.
        generator = self._generator(base**exponent, (base, exponent))
        self._powers[generator] = base, exponent
        return generator

    def _generator(self, meaning: sp.Expr, key: object = None) -> sp.Dummy:
        key = meaning if key is None else key
        if key not in self._by_key:
            self._by_key[key] = sp.Dummy()
            self.meaning[self._by_key[key]] = meaning
        return self._by_key[key]

    def _rewrite(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational:
            return expr
        if expr.is_Float or expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise ZeroDivisionError(f"{expr} is not an exact finite number")
        if expr.is_commutative is False:
            raise UnsupportedError("matrices must be written out entry by entry")
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.rewrite, expr.args))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if expr is sp.I:
            return self._square_root_of(-1, expr)
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exponential(expr.as_base_exp()[1])
        if isinstance(expr, TrigonometricFunction | HyperbolicFunction):
            return self.rewrite(expr.rewrite(sp.exp))
        if isinstance(expr, sp.gamma | sp.factorial | sp.binomial | sp.RisingFactorial):
            return self._gamma_quotient(expr)
        if isinstance(expr, sp.besseli):
            order, z = expr.args
            order = abs(order) if order.is_Integer else order
            series = self._confluent(order + 1, canonical(z**2 / 4))
            return self._power(z / 2, order) * series / self._gamma(order + 1)
        if isinstance(expr, sp.hyper):
            if not expr.ap and len(expr.bq) == 1:
                return self._confluent(expr.bq[0], canonical(expr.argument))
            return self._generator(sp.hyper(expr.ap, expr.bq, canonical(expr.argument)))
        if isinstance(expr, sp.Function):
            standard = expr.func(*map(canonical, expr.args))
            return (
                self._generator(standard) if standard.func == expr.func else self.rewrite(standard)
            )
        return self._generator(expr)

    def _square_root_of(self, square: int, meaning: sp.Expr) -> sp.Dummy:
        generator = self._generator(meaning)
        self.squares[generator] = square
        return generator

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        product = sp.S.One
        for term in sp.Add.make_args(canonical(exponent)):
            multiple, monomial = term.as_coeff_Mul(rational=True)
            product *= self._power_generator(sp.E, monomial) ** multiple
        return product

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.is_Integer:
            return self.rewrite(base) ** exponent
        product, rest = sp.S.One, sp.S.One
        for factor, multiplicity in _factors(base):
            # (a b)^e = a^e b^e needs a whole exponent, or a factor that is not negative.
            whole = exponent.is_integer and (multiplicity * exponent).is_integer
            if whole or (factor.is_nonnegative and multiplicity.is_real):
                product *= self._simple_power(factor, multiplicity * exponent)
            else:
                rest *= factor**multiplicity
        return product if rest == 1 else product * self._simple_power(canonical(rest), exponent)

    def _simple_power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base is sp.E:
            return self._exponential(exponent)
        product = sp.S.One
        for term in sp.Add.make_args(canonical(exponent)):
            multiple, monomial = term.as_coeff_Mul(rational=True)
            if term.is_Integer:
                product *= self.rewrite(base) ** term
            elif monomial == 1:
                radicand = self.rewrite(base)
                radical = self._generator(base, ("radical", base))
                self.radicands[radical] = radicand
                product *= radicand ** (term // 1) * radical ** (term % 1)
            elif base == -1 and monomial.is_integer and multiple.is_Integer:
                product *= self._square_root_of(1, base**monomial) ** (multiple % 2)
            else:
                product *= self._power_generator(base, monomial) ** multiple
        return product

    def _gamma_quotient(self, expr: sp.Expr) -> sp.Expr:
        gamma = self._gamma
        if isinstance(expr, sp.gamma):
            return gamma(expr.args[0])
        if isinstance(expr, sp.factorial):
            return gamma(expr.args[0] + 1)
        top, count = expr.args
        if isinstance(expr, sp.RisingFactorial):
            if _avoids_poles(top, count):
                return gamma(top + count) / gamma(top)
            if count.is_integer and _avoids_poles(1 - top, count):
                return (
                    self._power(sp.S.NegativeOne, count) * gamma(1 - top) / gamma(1 - top - count)
                )
        elif count.is_integer and (-top).is_positive and _avoids_poles(count - top, count):
            reflected = gamma(count - top) / (gamma(count + 1) * gamma(-top))
            return self._power(sp.S.NegativeOne, count) * reflected
        elif _avoids_poles(top + 1, count):
            return gamma(top + 1) / (gamma(count + 1) * gamma(top - count + 1))
        if count.is_Integer:
            return self.rewrite(sp.expand_func(expr))
        return self._generator(expr.func(canonical(top), canonical(count), evaluate=False))

    def _gamma(self, argument: sp.Expr) -> sp.Expr:
        """Γ(z + k) = (z)_k Γ(z), which brings the constant of the argument into (0, 1]."""
        constant, variable = canonical(argument).as_coeff_Add(rational=True)
        if variable == 0 and constant.is_Integer:
            return sp.gamma(constant)
        steps = int(sp.ceiling(constant)) - 1
        start = variable + constant - steps
        multiple, unit = variable.as_content_primitive()
        if start == sp.S.Half:
            base = self.rewrite(sp.sqrt(sp.pi))
        elif multiple.is_Integer and 1 < multiple <= _MAX_MULTIPLE:
            # Gauss's multiplication formula, divided by its own value at zero.
            base = self._gamma(start - variable) * self._power(multiple, variable)
            for k in range(multiple):
                offset = (start - variable + k) / multiple
                base *= self._gamma(unit + offset) / self._gamma(offset)
        else:
            base = self._generator(sp.gamma(start), ("gamma", start))
        rising = sp.Mul(*(start + k for k in range(steps)))
        falling = sp.Mul(*(start - k for k in range(1, 1 - steps)))
        return base * self.rewrite(rising) / self.rewrite(falling)

    def _confluent(self, b: sp.Expr, z: sp.Expr) -> sp.Expr:
        """0F1(b; z), by its recurrence in b, from the two with b's constant in (0, 2]."""
        if z == 0:
            return sp.S.One
        constant = canonical(b).as_coeff_Add(rational=True)[0]
        if constant <= 2:
            return self._generator(sp.hyper([], [canonical(b)], z))
        difference = self._confluent(b - 2, z) - self._confluent(b - 1, z)
        return self.rewrite((b - 1) * (b - 2) / z) * difference


def _avoids_poles(argument: sp.Expr, count: sp.Expr) -> bool:
    """Whether Γ(argument) is finite, or at least is so nearby while the count stays as it is.

    At a pole a quotient of gammas depends on the way there: binomial(2k - 1, k) is half of
    binomial(2k, k), except at k = 0.
    """
    if argument.is_integer is False or (argument.is_integer and is_nonnegative(argument - 1)):
        return True
    movable = argument.free_symbols - count.free_symbols
    return bool(argument.is_positive) or any(map(is_continuous_parameter, movable))


def _is_backwards(total: sp.Expr) -> bool:
    """Of a sum and its negative, one is the standard: the positive one, if that is known."""
    return not total.is_nonnegative and (total.is_nonpositive or total.could_extract_minus_sign())


def _factors(base: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """The base as a product of powers of primes and of irreducible polynomials."""
    found = []
    for factor in sp.Mul.make_args(sp.factor(base) if base.has(sp.Add) else base):
        if factor.is_Rational:
            primes = sp.factorrat(factor)
            found += [(sp.Integer(p), sp.Integer(k)) for p, k in primes.items()]
        else:
            inner, multiplicity = factor.as_base_exp()
            if inner.is_Rational and inner > 0:
                found += [(p, k * multiplicity) for p, k in _factors(inner)]
            elif inner.is_Add and multiplicity.is_Integer and _is_backwards(canonical(inner)):
                found += [(sp.S.NegativeOne, multiplicity), (canonical(-inner), multiplicity)]
            else:
                found.append((canonical(inner), multiplicity))
    return found
