"""The steps that lead to the finite sums."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from ruinsym.formula.checked_steps import assumed, proved_for
from ruinsym.formula.steps import Step
from ruinsym.methods.first_claim_steps import (
    LUNDBERG,
    PENALTY_TRANSFORM,
    points_for,
    transform_steps,
)
from ruinsym.methods.lattice_sums.claim_counts import count_variables, nonzero
from ruinsym.methods.lattice_sums.exact_sums import ExactSum
from ruinsym.methods.lattice_sums.scale_sums import ScaleSum, partial_fractions
from ruinsym.methods.lattice_sums.survivor_sums import SurvivorSum
from ruinsym.numerics.inversion import BY
from ruinsym.problem.bounds import Bound
from ruinsym.symbolic.definitions import equal, unused_symbols
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.summation import Quadrature, Series
from ruinsym.symbols import s, t
from ruinsym.verify import evidence

_ORDERS = range(4)


def steps(forms: Sequence[ExactSum]) -> Iterator[Step]:
    parts = [part for form in forms for _, part in form.parts]
    ultimate = [part for part in parts if isinstance(part, ScaleSum)]
    bounded = [part for part in parts if isinstance(part, SurvivorSum)]
    general = _with_any_discount(bounded[0]) if bounded else ultimate[0]
    yield from transform_steps(general.request, general.root)
    yield _expansion(general)
    yield _inverse(general, 0)
    if bounded:
        yield from _survivors(bounded[0])
    for part in ultimate:
        yield from _penalty(part)


def _with_any_discount(part: SurvivorSum) -> ScaleSum:
    (discount,) = unused_symbols("delta", *part.request.as_args(), positive=True)
    request = replace(part.request, discount=discount, time=None, count=None, total=None)
    return ScaleSum(request, part.atoms)


def _expansion(part: ScaleSum) -> Step:
    request, (beta, growth) = part.request, part.rates
    (k,), process = count_variables("k", 1, request), request.process
    claim = sp.Add(*(chance * sp.exp(-size * s) for size, chance in nonzero(part.atoms)))
    series = Series((-beta * claim) ** k / (s - growth) ** (k + 1), (k, 0, sp.oo))
    transform = request.factor * process.claims.transform(s)
    ratio = process.premium / process.poisson_lundberg(s, request.discount, transform)
    far = {s: growth + 2 * beta}
    sides = sp.Tuple(ratio.xreplace(far), series.xreplace(far))
    return evidence.compared(
        "Far to the right, expand in powers of the claims' transform. By the multinomial theorem, "
        "the $k$-th is a sum of factors $e^{-s S}$, one for each total $S$ of $k$ claims.",
        [equal(process.premium / LUNDBERG(s), series)],
        [sides.args],
        points_for(request, sides, [atom.size > 0 for atom in nonzero(part.atoms)]),
    )


def _inverse(part: ScaleSum, order: int) -> Step:
    """Of the general term with a pole of this order at −r. The proof has any b and r."""
    (k,), (j,) = (count_variables(letter, 1, part.request) for letter in "kj")
    z, b, r, w = unused_symbols("z b r w", *part.request.as_args(), positive=True)
    if order:
        r = r if part.damping != 0 else sp.S.Zero
        inverse = partial_fractions({(0, order): sp.S.One}, k, j, (b, r), z)
        transform = (-1) ** k * (b + r) ** (k + order) / (w ** (k + 1) * (w + b + r) ** order)
        text = f"A term with a second pole, of order {order}, is split into partial fractions."
    else:
        inverse, transform = z**k * sp.exp(b * z) / sp.factorial(k), 1 / w ** (k + 1)
        text = (
            "Invert term by term, with $s = b + w$ and $b$ the pole. A factor $e^{-s S}$ shifts "
            "the term to $z = u - S$, so only the totals up to $u$ count."
        )
    claim = equal(Quadrature(sp.exp(-(b + w) * z) * inverse, (z, 0, sp.oo)), transform)
    return proved_for(text, claim, {k: _ORDERS})


def _penalty(part: ScaleSum) -> Iterator[Step]:
    request = part.request
    if request.penalty:
        yield assumed(
            r"The product with $\tilde\omega$ is a convolution, over the surplus that the last "
            "claim finds.",
            because="the convolution theorem",
        )
        return
    what = ", less the factor of the claim that ruins" * (request.surplus_at is not None)
    yield assumed(
        f"A claim of size $x_i$ that finds the surplus $x$ leaves the deficit $x_i - x$. So for "
        f"this penalty{what}:",
        equal(PENALTY_TRANSFORM(s), part.penalty_transform(s)),
        because=r"the definition of $\omega$",
    )
    if any(request.powers[:2]):
        yield assumed(
            "Each power of $T$ or $N$ is a derivative of the general term, in the discount or in "
            r"the factor per claim. The root is differentiated through $\kappa = 0$.",
            because="dominated convergence",
        )
    yield from (_inverse(part, order) for order in part.orders)


def _survivors(part: SurvivorSum) -> Iterator[Step]:
    request = replace(part.request, time=Bound(BY, t), count=None, total=None, discount=sp.S.Zero)
    label = Notation(r"\mathrm{E}\left[g(U(t)); T > t\right]", "E[g(U(t)); T > t]")
    yield assumed(
        "The discount enters a term only by an exponential in $z$, which is a shift in time by the "
        "time to earn $z$. So after time 0 a path from $u$ is a signed mixture of paths from zero. "
        "One of those has survived with a chance that is its surplus over its income.",
        equal(label, SurvivorSum(request, part.atoms).survivors(sp.Function("g"))),
        because="the ballot theorem",
    )
    if not part.is_ruin_by_horizon:
        yield assumed(
            "Ruin comes when the next claim exceeds $U(t)$. Each term knows the number of claims "
            "before it, and their total. Keep those that are asked for; an integral over $t$ is an "
            "incomplete gamma function.",
            because="the Markov property",
        )
