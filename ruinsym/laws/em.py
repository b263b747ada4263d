"""Phase-type laws by the EM algorithm (Asmussen, Nerman and Olsson 1996).

The E step finds the mean number of starts B_i in each phase, time Z_i in it and moves N_ij, given
the sample; the M step sets α_i = B_i/n and q_ij = N_ij/Z_i. The likelihood has many local maxima,
so several starts are tried; the best that is found need not be the greatest.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ruinsym import limits
from ruinsym.laws import likelihood
from ruinsym.numerics.progress import progress

# A Poisson count with a mean of at most 1 is below this, but for 1e-17.
_TERMS = 19
_BINS = 4_000
_TRIAL_STEPS = 40
_QUASI_NEWTON_STEPS = 400
_NEW_SPEEDS = 4
# Higher orders on the way only extend the order below, as a full search of each takes too long.
_SEARCHED_ORDERS = 5
# The chance with which a new phase is first entered.
SLIGHT = 1e-3
_BATCH = 1 << 14
# Rates are kept within this many powers of e of 1 / mean.
_LOG_RANGE = 25

# Registers the estimator of a family that is fitted here, and so must be told its order.
estimator = partial(likelihood.estimator, highest_order=limits.FITTED_PHASES, needs_order=True)


@dataclass(frozen=True)
class Chain:
    """`rates[i, j]` is the rate from phase i to phase j, and `rates[i, i]` that of exit."""

    initial: np.ndarray
    rates: np.ndarray

    @property
    def generator(self) -> np.ndarray:
        moves = self.rates - np.diag(np.diag(self.rates))
        return moves - np.diag(self.totals)

    @property
    def totals(self) -> np.ndarray:
        """The rate of leaving each phase."""
        return self.rates.sum(axis=1)

    @property
    def exact_initial(self) -> list[Fraction]:
        """To ten digits, and with a sum of exactly 1."""
        short = [Fraction(f"{weight:.10g}") for weight in self.initial]
        short[int(self.initial.argmax())] += 1 - sum(short)
        return short

    def with_first_phase(self, exit_chance: float) -> "Chain":
        """For a chain that starts in its first phase: with a quick phase before that one."""
        rates = np.pad(self.rates, (1, 0))
        rates[0, :2] = np.array([exit_chance, 1]) * 10 * self.rates.max()
        return Chain(np.append(self.initial, 0), rates)

    def with_last_phase(
        self, speed: float, is_initial: bool = False, sources: slice = slice(0)
    ) -> "Chain":
        """With one more phase, seldom entered: at the start, or from the phases `sources`."""
        initial, rates = np.append(self.initial, SLIGHT * is_initial), np.pad(self.rates, (0, 1))
        rates[-1, -1] = speed
        rates[sources, -1] = SLIGHT * np.diag(rates)[sources]
        return Chain(initial / initial.sum(), rates)


def series(order: int) -> Chain:
    """Stages of rate 1, one after another."""
    identity = np.eye(order)
    return Chain(identity[0], np.eye(order, k=1) + np.diag(identity[-1]))


class Structure:
    """Which rates of a family's chain may be positive. EM keeps a zero, so the starts decide."""

    def patterns(self, order: int, at_random: Chain) -> list[Chain]:
        """Chains to start from, up to scale. `at_random` is a full one, with random rates."""
        raise NotImplementedError

    def extensions(self, chain: Chain, speeds: np.ndarray) -> Iterator[Chain]:
        """The chain with one more phase, perhaps of one of these rates, that changes it little."""
        raise NotImplementedError


@dataclass(frozen=True)
class _Statistics:
    """The mean starts in each phase, times in them, and moves and exits, given the sample."""

    log_likelihood: float
    starts: np.ndarray
    times: np.ndarray
    moves: np.ndarray


def _e_step(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> _Statistics:
    """From the exponential of Van Loan's (1978) block matrix at every size.

    Each exponential is a power of one short step, times a Poisson mixture for what is left
    over. All terms are positive, so repeated rates and far tails lose nothing.
    """
    order, exits, generator = len(chain.initial), np.diag(chain.rates), chain.generator
    speed = chain.totals.max()
    block = np.kron(np.eye(2), generator)
    block[:order, order:] = np.outer(exits, chain.initial)
    jump, powers = np.eye(2 * order) + block / speed, [np.eye(2 * order)]
    for _ in range(_TERMS - 1):
        powers.append(powers[-1] @ jump / len(powers))
    terms = np.array(powers)
    whole, part = np.divmod(sizes * speed, 1)
    counts, firsts, which = np.unique(whole, return_index=True, return_inverse=True)
    steps, logs = _powers(terms.sum(axis=0) / np.e, counts, order)
    mixing = np.vander(part, _TERMS, increasing=True)
    flows = (chain.initial @ steps[:, :order, :order]) @ (terms[:, :order, :order] @ exits).T
    densities = np.maximum(np.einsum("nk,nk->n", mixing, flows[which]), 1e-300)
    shares = np.add.reduceat(mixing * (weights / densities)[:, None], firsts)
    total = (np.tensordot(shares, steps, (0, 0)) @ terms).sum(axis=0)
    stay, visits = total[:order, :order], total[:order, order:]
    moves = chain.rates * visits.T
    np.fill_diagonal(moves, exits * (chain.initial @ stay))
    log_likelihood = float(weights @ (np.log(densities) + logs[which] - part))
    return _Statistics(log_likelihood, chain.initial * (stay @ exits), np.diag(visits), moves)


def _powers(matrix: np.ndarray, counts: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix to each power, over a factor whose logarithm is given too."""
    results = np.tile(np.eye(len(matrix)), (len(counts), 1, 1))
    logs, log = np.zeros(len(counts)), 0.0
    while counts.any():
        counts, is_odd = counts // 2, counts % 2 == 1
        results[is_odd] = (results[is_odd].reshape(-1, len(matrix)) @ matrix).reshape(
            -1, *matrix.shape
        )
        logs[is_odd] += log
        matrix = matrix @ matrix
        size = matrix[:order, :order].max()
        matrix, log = matrix / size, 2 * log + np.log(size)
    return results, logs


def em_step(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    """A rate that is zero stays zero, so the chain keeps its structure."""
    expected = _e_step(chain, sizes, weights)
    rates = expected.moves / np.maximum(expected.times, 1e-300)[:, None]
    rates = np.where(chain.rates > 0, np.clip(rates, *np.exp([-_LOG_RANGE, _LOG_RANGE])), 0)
    initial = np.where(chain.initial > 0, np.maximum(expected.starts, np.exp(-_LOG_RANGE)), 0)
    return Chain(initial / initial.sum(), rates)


def _quasi_newton(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    """EM is slow near a maximum. Its E step is also the gradient, with which L-BFGS finishes."""
    from scipy.optimize import minimize

    enters, moves = chain.initial > 0, chain.rates > 0

    def unpacked(logs: np.ndarray) -> Chain:
        initial, rates = np.zeros(enters.shape), np.zeros(moves.shape)
        initial[enters], rates[moves] = np.split(np.exp(logs), [enters.sum()])
        return Chain(initial / initial.sum(), rates)

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        trial = unpacked(logs)
        expected = _e_step(trial, sizes, weights)
        by_rate = expected.moves - trial.rates * expected.times[:, None]
        slope = np.append((expected.starts - trial.initial)[enters], by_rate[moves])
        return -expected.log_likelihood, -slope

    start = np.log(np.append(chain.initial[enters], chain.rates[moves]))
    bounds = [(-_LOG_RANGE - 1, _LOG_RANGE + 1)] * len(start)
    options = {"maxfun": _QUASI_NEWTON_STEPS, "ftol": 1e-13, "gtol": 1e-8, "maxcor": 30}
    return unpacked(minimize(loss, start, jac=True, bounds=bounds, options=options).x)


def _starts(structure: Structure, order: int) -> Iterator[Chain]:
    """Chains with a mean of 1: some like an Erlang law, some spread wide."""
    rng = np.random.default_rng(0)
    # Nearly equal speeds, speeds far apart, and a quick body with one slow phase for the tail.
    all_speeds = np.geomspace(2, 1, order), np.geomspace(100, 1, order), 11 - 10 * np.eye(order)[-1]
    at_random = Chain(rng.random(order), rng.random((order, order)))
    for pattern in structure.patterns(order, at_random):
        for speeds in all_speeds:
            rates = pattern.rates * (speeds * rng.uniform(0.95, 1.05, order))[:, None]
            chain = Chain(pattern.initial / pattern.initial.sum(), rates)
            mean = np.linalg.solve(-chain.generator.T, chain.initial).sum()
            yield Chain(chain.initial, rates * mean)


def _binned(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct sizes in order, with weights; a long sample as the means of narrow bins."""
    values, counts = np.unique(sizes, return_counts=True)
    if len(values) > _BINS:
        edges = np.geomspace(values[0], values[-1], _BINS)[:-1]
        firsts = np.unique(np.append(0, np.searchsorted(values, edges)))
        totals, counts = np.add.reduceat(values * counts, firsts), np.add.reduceat(counts, firsts)
        values = totals / counts
    return values, counts / counts.sum()


def _likeliest(chains: Iterable[Chain], sizes: np.ndarray, weights: np.ndarray) -> Chain:
    return max(chains, key=lambda chain: _e_step(chain, sizes, weights).log_likelihood)


def _after_trial_steps(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    for _ in range(_TRIAL_STEPS):
        chain = em_step(chain, sizes, weights)
    return chain


def fitted_chain(sample: np.ndarray, structure: Structure, order: int) -> Chain:
    """The likeliest chain found, from fixed starts and from the best of the order below."""
    mean = sample.mean()
    data = _binned(sample / mean)
    # A new phase serves the tail, the smallest sizes, or those between.
    speeds = np.geomspace(2 / data[0][-1], 1 / data[0][0], _NEW_SPEEDS)
    best = Chain(np.ones(1), np.ones((1, 1)))
    for size in progress(range(2, order + 1), "orders of EM"):
        longer = structure.extensions(best, speeds)
        best = _likeliest((_after_trial_steps(chain, *data) for chain in longer), *data)
        if size == order or size <= _SEARCHED_ORDERS:
            fresh = [_after_trial_steps(chain, *data) for chain in _starts(structure, size)]
            found = _likeliest((_quasi_newton(chain, *data) for chain in [best, *fresh]), *data)
            # A last step of EM gives the law the sample's own mean.
            best = em_step(found, *data)
    return Chain(best.initial, best.rates / mean)


def log_likelihood(chain: Chain, sample: np.ndarray) -> float:
    sizes = np.sort(sample)
    batches = np.split(sizes, range(_BATCH, len(sizes), _BATCH))
    return sum(_e_step(chain, batch, np.ones(len(batch))).log_likelihood for batch in batches)
