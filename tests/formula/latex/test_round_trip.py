"""What is printed, read back by the usual conventions, has the value of what was given."""

import math
import random
import re

import pytest
import sympy as sp

from ruinsym.formula.latex.printer import latex

a, b, c, z = sp.symbols("a b c z", positive=True)
f = sp.Function("f")
VALUES = {"a": 0.7, "b": 1.3, "c": 0.4}
TOKEN = re.compile(r"\\int\\limits_\{0\}\^\{1\}|\\,\s*dz|\\(?:left|right).|\\[a-z]+|\d+|\S")
STOPS = ("+", "-", "}", "]", r"\right)", r"\, dz", None)


class Reader:
    """Evaluates printed LaTeX. Here f(x) is 2 + sin x, and every integrand is constant."""

    def __init__(self, text):
        self.tokens = [token for token in TOKEN.findall(text) if token != r"\cdot"] + [None]

    def take(self, *expected):
        token = self.tokens.pop(0)
        assert not expected or token in expected
        return token

    def sum(self, closing=None):
        total = 0
        while self.tokens[0] != closing:
            term = -1 if self.tokens[0] in "+-" and self.take() == "-" else 1
            term *= self.power()
            while self.tokens[0] not in STOPS:
                term *= self.power()
            total += term
        self.take()
        return total

    def group(self):
        self.take("{")
        return self.sum("}")

    def power(self):
        base = self.atom()
        return base ** self.group() if self.tokens[0] == "^" and self.take() else base

    def atom(self):
        token = self.take()
        if token == "f":
            exponent = self.group() if self.tokens[0] == "^" and self.take() else 1
            return (2 + math.sin(self.group())) ** exponent
        if token == r"\frac":
            return self.group() / self.group()
        if token == r"\sqrt":
            degree = self.sum("]") if self.tokens[0] == "[" and self.take() else 2
            return self.group() ** (1 / degree)
        if token == r"\left(" or token.startswith(r"\int"):
            return self.sum(r"\right)" if token == r"\left(" else r"\, dz")
        return int(token) if token.isdigit() else {**VALUES, "e": math.e}[token]


def positive(rng, depth):
    """A random expression that is positive at the values."""
    if not depth:
        return rng.choice([a, b, c, sp.S(2), sp.Rational(2, 3), b - c, 1 - a, b - a / b])
    one, other = positive(rng, depth - 1), positive(rng, depth - 1)
    shapes = [
        one + other,
        one * other,
        one / other,
        1 / one,
        sp.sqrt(one),
        1 / sp.sqrt(one),
        f(one - other),
        sp.exp(rng.choice([a, c / 2]) * (f(one) - f(other) - b)),
        sp.Integral(one, (z, 0, 1)),
    ]
    return rng.choice(shapes)


def value(expr):
    expr = expr.replace(sp.Integral, lambda integrand, *_: integrand)
    return float(expr.replace(f, lambda x: 2 + sp.sin(x)).subs({a: 0.7, b: 1.3, c: 0.4}))


@pytest.mark.parametrize("seed", range(4))
def test_random_expressions(seed):
    rng = random.Random(seed)
    for _ in range(25):
        expr = rng.choice([1, -1]) * positive(rng, 3) * positive(rng, 1) - positive(rng, 2)
        assert Reader(latex(expr)).sum() == pytest.approx(value(expr), rel=1e-9), latex(expr)


@pytest.mark.parametrize(
    "expr", [1 / (1 - sp.Integral(a, (z, 0, 1))), 1 / (a + 1 / (b + c)), 1 / sp.sqrt(f(a))]
)
def test_a_reciprocal_is_not_read_as_a_product(expr):
    assert Reader(latex(expr)).sum() == pytest.approx(value(expr))
