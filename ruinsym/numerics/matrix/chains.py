"""Products `row exp(G1 a) M1 exp(G2 b) ... column`, at many lengths a, b, ... at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb

from ruinsym.numerics.estimate import Array
from ruinsym.numerics.matrix import stacks as mx
from ruinsym.numerics.matrix.exponential_action import Flow
from ruinsym.numerics.matrix.low_rank import Thin


class Link(NamedTuple):
    """`exp(generator * length) then`, where the length is column `slot` of the sites."""

    generator: Array
    slot: int
    then: Array | None = None
    # The same generator in a form that is quicker for large orders.
    thin: Thin | None = None


class Scaled(NamedTuple):
    """`mantissa * exp(logs)`, by case and site; `steps` counts the roundings that it carries."""

    mantissa: Array
    logs: Array
    steps: Array


@dataclass(frozen=True)
class Chain:
    row: Array
    links: tuple[Link, ...]
    column: Array

    def without_idle_links(self, sites: Array) -> "Chain":
        """The same product, less the exponentials of lengths that are zero at every site."""
        row, links = self.row, []
        for link in self.links:
            if np.any(sites[:, link.slot] != 0):
                links.append(link)
            elif link.then is not None and not links:
                row = mx.product(row, link.then)
            elif link.then is not None:
                last = links.pop()
                then = link.then if last.then is None else mx.product(last.then, link.then)
                links.append(last._replace(then=then))
        if not links or links[-1].then is None:
            return Chain(row, tuple(links), self.column)
        column = mx.product(links[-1].then, self.column)
        return Chain(row, (*links[:-1], links[-1]._replace(then=None)), column)


def in_balls(chain: Chain, sites: Array) -> Array:
    """The values of a big chain, by case and site."""
    columns = []
    for site in sites:
        short = chain.without_idle_links(site[None])
        row = short.row
        for generator, slot, then, _ in short.links:
            row = mx.times_exponential(row, generator * arb(site[slot]))
            row = row if then is None else mx.product(row, then)
        columns.append(mx.product(row, short.column)[:, 0, 0])
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def in_floats(chain: Chain, sites: Array) -> Scaled:
    """The values by case and site. A big chain must have one case, and keeps more accuracy."""
    chain = chain.without_idle_links(sites)
    row, column = mx.rounded(chain.row), mx.rounded(chain.column)
    if len(chain.links) > 1:
        mantissa, logs, steps = _through_links(row, chain.links, column, sites)
    elif chain.links:
        generator, slot, _, thin = chain.links[0]
        if thin and thin.is_quicker(sites[:, slot]):
            mantissa, logs, steps = thin.between(row, column, sites[:, slot])
        else:
            mantissa, logs, steps = Flow(generator, sites[:, slot]).between(row, column)
    else:
        mantissa, logs, steps = (
            mx.product(row, column)[:, 0],
            np.zeros((1, 1)),
            np.zeros(len(sites)),
        )
    shape = (max(len(mantissa), len(logs)), len(sites))
    return Scaled(np.broadcast_to(mantissa, shape), np.broadcast_to(logs, shape), steps + 4)


def _through_links(row: Array, links: tuple[Link, ...], column: Array, sites: Array) -> Scaled:
    """The last link is taken from the right, so that both ends meet each length only once."""
    *early, last = links
    columns, logs, steps = _carried(
        mx.transposed(column), mx.transposed(last.generator), sites[:, last.slot]
    )
    for generator, slot, then, _ in early:
        row, scales, more = _carried(row, generator, sites[:, slot])
        row = row if then is None else mx.product(row, mx.rounded(then))
        logs, steps = logs + scales, steps + more
    return Scaled(np.einsum("...i,...i->...", row, columns), logs, steps)


def _carried(rows: Array, generator: Array, lengths: Array) -> tuple[Array, Array, Array]:
    if rows.shape[1] > 1 or generator.shape[-1] == 1:
        return Flow(generator, lengths).carry(rows)
    distinct, place = np.unique(lengths, return_inverse=True)
    rows, logs, steps = Flow(generator, distinct).carry(rows)
    return rows[:, place], logs[:, place], steps[place]
