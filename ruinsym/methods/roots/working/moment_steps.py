"""Moments as derivatives of the transform, in which the roots move."""

from collections.abc import Iterator
from itertools import product
from math import factorial

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.latex.printer import latex
from ruinsym.formula.steps import Step
from ruinsym.methods.roots.root_sums import EXPONENTS, RootSums
from ruinsym.methods.roots.working.account import MOST_ROOTS_WRITTEN, Account
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.masks import Masks
from ruinsym.symbolic.names import Named, unnamed
from ruinsym.symbols import s
from ruinsym.verify import evidence

_HIGHEST_ORDER_PROVED = 4
# By the orders in T and in N.
Derivatives = dict[tuple[int, int], sp.Expr]


def moment_steps(account: Account) -> Iterator[Step]:
    discount, factor, deficit = map(latex, account.weights)
    rules = {
        "T": rf"-\partial_{{{discount}}}",
        "N": rf"{factor} \partial_{{{factor}}}",
        "X": r"\partial_s",
        "Y": rf"-\partial_{{{deficit}}}",
    }
    used = [
        f"${rule}$ for each power of ${letter}$"
        for (letter, rule), power in zip(rules.items(), account.powers, strict=True)
        if power
    ]
    if used:
        text = f"Apply {', and '.join(used)}. A subscript says what has been applied to a name."
        yield assumed(text, because="dominated convergence")
    if account.powers.time or account.powers.count:
        yield _moving_roots(account)


def _moving_roots(account: Account) -> Step:
    sums, text = account.sums, "The roots move so as to go on solving Lundberg's equation."
    ranges = ((range(k.powers.time + 1), range(k.powers.count + 1)) for k in account.terms)
    _, *orders = sorted({pair for both in ranges for pair in product(*both)})
    if max(map(sum, orders)) > _HIGHEST_ORDER_PROVED or len(sums.rates) > MOST_ROOTS_WRITTEN:
        return assumed(text, because="implicit differentiation")
    found = [{k: sums.around.derivative(rate, (*k, 0, 0)) for k in orders} for rate in sums.rates]
    lines = [
        equal(sp.Symbol(f"{sums.rates[0].name}_{sums.around.subscript((*k, 0, 0))}"), _body(value))
        for k, value in found[0].items()
    ]
    residuals = (_residuals(sums, *pair) for pair in zip(sums.rates, found, strict=True))
    pairs = [(residual, sp.S.Zero) for own in residuals for residual in own]
    text += " For the first of them:" * (len(found) > 1)
    step = evidence.proved(text, lines, pairs)
    return step or assumed(text, lines, because="implicit differentiation")


def _body(value: sp.Expr) -> sp.Expr:
    return value.value if isinstance(value, Named) else value


def _residuals(sums: RootSums, rate: sp.Symbol, derivatives: Derivatives) -> Iterator[sp.Expr]:
    """The derivatives of the equation along a root's Taylor polynomial, by SymPy's own `diff`."""
    root, time, count = sums.around.value(rate), EXPONENTS["T"], EXPONENTS["N"]
    # They vanish whatever the root is, so the prover need not know.
    masks, stand_ins = Masks([root] * isinstance(root, Named)), {k: sp.Dummy() for k in derivatives}
    steps = (
        z * time**i * count**j / factorial(i) / factorial(j) for (i, j), z in stand_ins.items()
    )
    along = sums.shortest_way.xreplace({s: -masks.hide(root) - sp.Add(*steps)})
    values = {z: unnamed(masks.hide(derivatives[k])) for k, z in stand_ins.items()}
    for i, j in derivatives:
        yield (
            along.diff((time, i), (count, j))
            .xreplace({time: sp.S.Zero, count: sp.S.Zero})
            .xreplace(values)
        )
