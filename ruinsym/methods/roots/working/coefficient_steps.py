"""The conditions on the coefficient of each root, and their solution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed
from ruinsym.formula.steps import Step
from ruinsym.methods.roots.markov_sums import MarkovSums
from ruinsym.methods.roots.renewal_sums import RenewalSums
from ruinsym.methods.roots.working.account import LONGEST_SHOWN, MEAN, MOST_ROOTS_WRITTEN, Account
from ruinsym.symbolic.definitions import equal
from ruinsym.symbolic.minors import Minors
from ruinsym.symbolic.simplify import size
from ruinsym.symbols import s, u

_BOUNDED = "A bounded solution has a term for each root on the left"
_CANCELS = "What the poles leave must cancel against what they leave of the penalty."
_BECAUSE = "the independence of those terms"


def coefficient_steps(account: Account) -> Iterator[Step]:
    sums = account.sums
    is_written = sums.are_simple and len(sums.rates) <= MOST_ROOTS_WRITTEN
    if isinstance(sums, RenewalSums):
        yield from _by_lagrange(account, sums) if is_written else [_by_residues(account)]
        if sums.first_wait_ratio != 1:
            yield _first_wait(account, sums)
    elif isinstance(sums, MarkovSums):
        yield _null_vector(account, sums)
        text = f"{_BOUNDED}, along its null vector. {_CANCELS} Cramer's rule solves that."
        yield from _by_cramer(account, sums) if is_written else [assumed(text, because=_BECAUSE)]
        first = sp.MatrixSymbol("pi", 1, len(sums.initial))
        yield assumed(
            r"Average over the first state, of law $\pi$: then $C_j = c_j \pi h_j$.",
            equal(first, sp.ImmutableMatrix([sums.initial])),
            because="the model",
        )


def _conditions(account: Account, amplitudes: Sequence[sp.Expr], lines: list[sp.Eq]) -> Step:
    pairs = zip(amplitudes, account.for_each_root("R"), strict=True)
    trial = equal(MEAN(u), sp.Add(*(amplitude * sp.exp(-rate * u) for amplitude, rate in pairs)))
    return assumed(f"{_BOUNDED}. {_CANCELS}", [trial, *lines], because=_BECAUSE)


def _solved(
    account: Account, text: str, conditions: list[sp.Eq], found: dict[sp.Symbol, sp.Expr]
) -> Step:
    """The solver's coefficients, put back into the conditions."""
    values = {name: account.by_name(value) for name, value in found.items()}
    pairs = [(line.lhs.xreplace(values), line.rhs) for line in conditions]
    lines = [equal(*pair) for pair in values.items()]
    return account.verified(text if len(values) > 1 else "Solve it.", lines, pairs)


def _by_lagrange(account: Account, sums: RenewalSums) -> Iterator[Step]:
    deficit, names = account.weights.deficit, account.for_each_root("C")
    pairs = list(zip(names, account.for_each_root("R"), strict=True))
    conditions = [
        equal(sp.Add(*(C * (-R) ** k / sums.Q(-R) for C, R in pairs)), deficit**k / sums.Q(deficit))
        for k in range(len(names))
    ]
    yield _conditions(account, names, conditions)
    found = (k.coefficient / sums.Q(deficit) for k in sums.numerator(deficit, is_ordinary=True))
    text = "That is a Vandermonde system, which Lagrange's interpolation solves."
    yield _solved(account, text, conditions, dict(zip(names, found, strict=True)))


def _by_residues(account: Account) -> Step:
    sums, deficit, (j,) = account.sums, account.weights.deficit, account.symbols("j", integer=True)
    Q, R = sp.Function("Q"), sp.IndexedBase("R")
    roots = sp.Product((deficit + R[j]) / (s + R[j]), (j, 1, sums.denominator.degree()))
    step = assumed(
        f"{_BOUNDED}. {_CANCELS} So $m(u)$ is the sum of the residues, at those roots, of:",
        Q(s) * roots * sp.exp(s * u) / (Q(deficit) * (deficit - s)),
        because="Lagrange's interpolation",
    )
    line = equal(Q(s), sums.Q(s))
    return replace(step, where=(line,) * (size(line) <= LONGEST_SHOWN))


def _first_wait(account: Account, sums: RenewalSums) -> Step:
    return assumed(
        "Our first wait multiplies the term of a root $-R$ by the ratio of its transform to that "
        "of the others.",
        account.by_name(sums.for_first_wait(-account.symbols("R")[0])),
        because="conditioning on the first wait",
    )


def _null_vector(account: Account, sums: MarkovSums) -> Step:
    vector = sp.ImmutableMatrix(account.by_name(sp.Matrix(sums.null_vector)))
    products, determinant = account.by_name(sums.matrix) * vector, sums.equation.function()
    return account.verified(
        "The matrix times this vector is a multiple of the determinant. So at $s = -R_j$ it is a "
        "null vector, $h_j$.",
        [equal(sp.MatrixSymbol("h", *vector.shape), vector)],
        [(entry, k * determinant) for entry, k in zip(products, sums.columns_taken, strict=True)],
    )


def _by_cramer(account: Account, sums: MarkovSums) -> Iterator[Step]:
    deficit, names = account.weights.deficit, account.for_each_root("c")
    right_sides = sums.right_sides(deficit)
    conditions = list(map(equal, account.by_name(sums.system) * sp.Matrix(names), right_sides))
    vectors = [c * h for c, h in zip(names, account.for_each_root("h"), strict=True)]
    yield _conditions(account, vectors, conditions)
    found = sums.by_cramer(right_sides, Minors(sums.cleared))
    yield _solved(account, "Use Cramer's rule.", conditions, dict(zip(names, found, strict=True)))
