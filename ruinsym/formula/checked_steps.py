"""The ways to make a step of a derivation. Each but `assumed` verifies it, or raises ProofError."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from typing import TypeAlias

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula.latex.document import Scoped
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import (
    Status,
    Step,
)
from ruinsym.symbolic.calculus.modular import Relations
from ruinsym.symbolic.proof import (
    DIGITS,
    Hypotheses,
    ProofError,
    Rule,
    compare,
    equation,
    equations,
    prove,
)
from ruinsym.symbolic.proof.analysis import Value
from ruinsym.symbolic.proof.numeric import GivenPoint

Claim: TypeAlias = sp.Eq | Iterable[sp.Eq]


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise ProofError(f"{name} fails: {error}") from None


def proved(
    text: str,
    claim: Claim,
    *,
    label: str = "",
    using: Iterable[Rule] = (),
    modulo: Relations | None = None,
    given: Mapping[sp.Eq, sp.Expr | int] | None = None,
    positive: Iterable[sp.Symbol] = (),
    series: sp.Symbol | None = None,
) -> Step:
    """A step whose sides differ by zero, for symbolic parameters.

    `using` lists definitions and earlier results, which are substituted in order. `modulo` maps
    roots, or other unknowns, to the polynomial equations that they satisfy. `given` maps
    known equations to the multiples of them that add up to the claim. `positive` lists symbols
    to be taken as positive. `series` names a variable in which to compare power series.

    >>> R = sp.Symbol("R")
    >>> proved("Invert.", equation(1 / R, R + 1), modulo={R: R**2 + R - 1}).status.value
    'proved'
    >>> proved("Invert.", equation(1 / R, R - 1), modulo={R: R**2 + R - 1})
    Traceback (most recent call last):
    ruinsym.symbolic.proof.statements.ProofError: 'Invert.' fails: the difference of the sides does not reduce to zero
    """  # noqa: E501
    claims = equations(claim)
    with _reporting(label or repr(text)):
        known = Hypotheses.of(using, modulo, given, positive)
        provisos = _once(proviso for part in claims for proviso in prove(part, known, series))
    evidence = "" if series is None else "term by term"
    return Step(
        text, claims, Status.PROVED, evidence, label, (), (), known.shown(*claims), provisos
    )


def _once(lines: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
    return tuple(dict.fromkeys(lines))


def proved_for(
    text: str,
    claim: Claim,
    orders: Mapping[sp.Symbol, Iterable[int]],
    *,
    label: str = "",
    using: Sequence[Rule] | Callable[..., Sequence[Rule]] = (),
    modulo: Relations | Callable[..., Relations] | None = None,
    given: Mapping[sp.Eq, sp.Expr | int] | None = None,
    positive: Iterable[sp.Symbol] = (),
    series: sp.Symbol | None = None,
) -> Step:
    """A step proved at each stated order, for symbolic values of the other parameters.

    `using` and `modulo` may be functions of the orders.

    >>> x, k, n = sp.symbols("x k n")
    >>> geometric = equation(sp.Sum(x**k, (k, 0, n - 1)), (1 - x**n) / (1 - x))
    >>> proved_for("Sum.", geometric, {n: range(1, 7)}).evidence
    '$n = 1, 2, 3, 4, 5, 6$'
    """
    claims = equations(claim)
    ranges = {symbol: list(values) for symbol, values in orders.items()}
    if not ranges or not all(ranges.values()):
        raise ModelError("state at least one order")
    hypotheses: dict[tuple[sp.Eq, ...], list[sp.Basic]] = {}
    provisos: list[sp.Basic] = []
    for values in product(*ranges.values()):
        at = dict(zip(ranges, values, strict=True))
        rules = using(*values) if callable(using) else using
        relations = modulo(*values) if callable(modulo) else modulo
        stated_orders = tuple(equation(symbol, value) for symbol, value in at.items())
        with _reporting(f"{label or repr(text)}, for {at},"):
            known = Hypotheses.of([at, *rules, at], relations, given, positive)
            provisos += [proviso for part in claims for proviso in prove(part, known, series)]
        hypotheses[stated_orders] = [h for h in known.shown(*claims) if h not in stated_orders]
    stated = (f"${latex(s)} = {', '.join(map(str, values))}$" for s, values in ranges.items())
    shown = _by_order(hypotheses), _once(provisos)
    return Step(text, claims, Status.PROVED_FOR_ORDERS, " and ".join(stated), label, (), (), *shown)


def _by_order(lines: Mapping[tuple[sp.Eq, ...], list[sp.Basic]]) -> tuple[sp.Basic, ...]:
    """What is said at every order; and then the rest, each with the orders that it is said of."""
    first, *others = lines.values()
    shared = [line for line in first if all(line in own for own in others)]
    special = (
        Scoped(line, *orders) for orders, own in lines.items() for line in own if line not in shared
    )
    return _once([*shared, *special])


def checked(
    text: str,
    claim: Claim,
    points: Sequence[GivenPoint],
    *,
    label: str = "",
    against: str = "",
    digits: int = DIGITS,
    using: Sequence[Rule] = (),
    functions: Mapping[str, Callable[..., Value]] | None = None,
    breaks: Sequence[sp.Expr] = (),
    extra_bits: int = 0,
) -> Step:
    """A step whose sides, computed apart, agree to 30 digits at two points or more.

    `using` is as for `proved`. `functions` gives undefined functions by name, on flint's complex
    balls. `breaks` lists corners of the integrands. `extra_bits` allows for cancellation.
    `against` names the independent route.

    >>> x, z = sp.symbols("x z")
    >>> area = equation(sp.Integral(1 / (1 + x), (x, 0, z)), sp.log(1 + z))
    >>> checked("Integrate.", area, [{z: "0.5"}, {z: 2}], against="quadrature").evidence
    '30 digits at 2 points, against quadrature'
    """
    claims = equations(claim)
    if len(points) < 2:
        raise ModelError("a numerical check needs at least two points")
    with _reporting(label or repr(text)):
        found = [
            compare(part, points, using, functions, breaks, digits, extra_bits) for part in claims
        ]
    count = min((agreement.points for agreement in found if agreement.points), default=0)
    evidence = f"{digits} digit{'s' * (digits > 1)}{f' at {count} points' * bool(count)}"
    evidence += f", against {against}" * bool(against)
    hypotheses = Hypotheses.of(using).shown(*claims)
    provisos = _once(proviso for agreement in found for proviso in agreement.provisos)
    return Step(text, claims, Status.CHECKED, evidence, label, (), (), hypotheses, provisos)


def assumed(
    text: str, statement: sp.Basic | Iterable[sp.Basic] = (), *, because: str = "", label: str = ""
) -> Step:
    """A probabilistic argument, a definition or a cited theorem, which is not verified.

    >>> assumed("The surplus starts afresh at time $t$.", because="the Markov property")
    [assumed] The surplus starts afresh at time $t$.
    """
    shown = (statement,) if isinstance(statement, sp.Basic) else tuple(statement)
    return Step(text, shown, Status.ASSUMED, because, label)
