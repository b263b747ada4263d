"""The left-hand sides of formulas that are made from others."""

import re
from collections.abc import Sequence

import sympy as sp

from ruinsym.formula.latex.printer import latex, plain
from ruinsym.symbolic.names import Notation


class _OpenEnded(Notation):
    """It would seem to take in a factor or a power that followed it."""


def _bracketed(label: sp.Basic) -> sp.Expr:
    return Notation(r"\left(<0>\right)", "(<0>)", label)


def _is_sum(label: sp.Basic) -> bool:
    """As it reads, which for a law's 1 − F(x) is not as it is built."""
    text, count = plain(label), 1
    while count:
        text, count = re.subn(r"\([^()]*\)|\[[^\[\]]*\]", "", text)
    return " + " in text or " - " in text


def _operand(label: sp.Basic) -> sp.Basic:
    return _bracketed(label) if _is_sum(label) else label


def as_factors(labels: Sequence[sp.Basic], taken: set[str]) -> list[sp.Basic]:
    """The labels of different quantities, numbered where two would read alike."""
    texts = list(map(plain, labels))
    factors = []
    for index, (label, text) in enumerate(zip(labels, texts, strict=True)):
        if texts.count(text) > 1 or text in taken:
            number = texts[: index + 1].count(text)
            factors.append(Notation(rf"\left[<0>\right]_{{{number}}}", f"[<0>]_{number}", label))
        else:
            factors.append(_bracketed(label) if isinstance(label, _OpenEnded) else _operand(label))
    return factors


# A variable's name is part of a template, so that it stays when a value is substituted for it.


def of_derivative(label: sp.Basic | None, symbol: sp.Symbol) -> sp.Basic | None:
    if label is None:
        return None
    operator = rf"\frac{{\partial}}{{\partial {latex(symbol)}}} <0>"
    return _OpenEnded(operator, f"∂/∂{symbol} <0>", _operand(label))


def of_integral(
    label: sp.Basic | None, symbol: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Basic | None:
    if label is None:
        return None
    written = rf"\int_{{<1>}}^{{<2>}} <0> \, d{latex(symbol)}"
    return Notation(written, f"∫[<1>, <2>] <0> d{symbol}", _operand(label), low, high)


def of_limit(
    label: sp.Basic | None, symbol: sp.Symbol, point: sp.Expr, side: str
) -> sp.Basic | None:
    if label is None:
        return None
    written = rf"\lim_{{{latex(symbol)} \to {{<1>}}^{{{side}}}}} <0>"
    return _OpenEnded(written, f"lim[{symbol} → <1>{side}] <0>", _operand(label), point)


def of_series(
    label: sp.Basic | None, symbol: sp.Symbol, point: sp.Expr, order: int
) -> sp.Basic | None:
    """The quantity less its remainder, which is what the terms are equal to."""
    if label is None:
        return None
    small = 1 / symbol if point.is_infinite else symbol - point
    rest = small**order
    written = rf"<0> + O\left({latex(rest)}\right)"
    return _OpenEnded(written, f"<0> + O({plain(rest)})", label)
