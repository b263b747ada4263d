"""Phase-type laws by the EM algorithm."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ruinsym.numerics.progress import progress

# A Poisson count with a mean of at most 1 is below this, but for 1e-17.
_TERMS = 19
_BINS = 4_000
_TRIAL_STEPS = 40
_CLIMB_STEPS = 400
_RANDOM_STARTS = 1
_NEW_SPEEDS = 4
# Higher orders on the way are only grown, as a full search of each would take too long.
_SEARCHED_ORDERS = 5
# The chance with which a new phase is first entered.
_SLIGHT = 1e-3
_PIECE = 1 << 14
# Rates are kept within this many powers of e of 1 / mean.
_LOG_RANGE = 25


@dataclass(frozen=True)
class Chain:
    """`rates[i, j]` is the rate from phase i to phase j, and `rates[i, i]` that of exit."""

    initial: np.ndarray
    rates: np.ndarray

    @property
    def generator(self) -> np.ndarray:
        moves = self.rates - np.diag(np.diag(self.rates))
        return moves - np.diag(self.rates.sum(axis=1))


@dataclass(frozen=True)
class _Expected:
    """The mean starts in each phase, times in them, and moves and exits, given the sample."""

    log_likelihood: float
    starts: np.ndarray
    times: np.ndarray
    moves: np.ndarray


def _expected(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> _Expected:
    """The E step, from the exponential of Van Loan's block matrix at every size.

    Each exponential is a power of one short step, times a Poisson mixture for what is left
    over. All terms are positive, so repeated rates and far tails lose nothing.
    """
    order, exits, generator = len(chain.initial), np.diag(chain.rates), chain.generator
    speed = chain.rates.sum(axis=1).max()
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
    return _Expected(log_likelihood, chain.initial * (stay @ exits), np.diag(visits), moves)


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


def _stepped(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    """One step of EM. A rate that is zero stays zero, so the chain keeps its form."""
    expected = _expected(chain, sizes, weights)
    rates = expected.moves / np.maximum(expected.times, 1e-300)[:, None]
    rates = np.where(chain.rates > 0, np.clip(rates, *np.exp([-_LOG_RANGE, _LOG_RANGE])), 0)
    initial = np.where(chain.initial > 0, np.maximum(expected.starts, np.exp(-_LOG_RANGE)), 0)
    return Chain(initial / initial.sum(), rates)


def _climbed(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    """EM crawls near the top. Its E step is also the gradient, with which L-BFGS finishes."""
    from scipy.optimize import minimize

    enters, moves = chain.initial > 0, chain.rates > 0

    def unpacked(logs: np.ndarray) -> Chain:
        initial, rates = np.zeros(enters.shape), np.zeros(moves.shape)
        initial[enters], rates[moves] = np.split(np.exp(logs), [enters.sum()])
        return Chain(initial / initial.sum(), rates)

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        trial = unpacked(logs)
        expected = _expected(trial, sizes, weights)
        by_rate = expected.moves - trial.rates * expected.times[:, None]
        slope = np.append((expected.starts - trial.initial)[enters], by_rate[moves])
        return -expected.log_likelihood, -slope

    start = np.log(np.append(chain.initial[enters], chain.rates[moves]))
    bounds = [(-_LOG_RANGE - 1, _LOG_RANGE + 1)] * len(start)
    options = {"maxfun": _CLIMB_STEPS, "ftol": 1e-13, "gtol": 1e-8, "maxcor": 30}
    return unpacked(minimize(loss, start, jac=True, bounds=bounds, options=options).x)


def _starts(form: str, order: int) -> Iterator[Chain]:
    """Chains of the form with a mean of 1: some like an Erlang law, some spread wide."""
    rng, exits, onward = np.random.default_rng(0), np.eye(order), np.eye(order, k=1)
    first, last = exits[0], np.diag(exits[-1])
    shapes = {
        "hyperexponential": [(np.ones(order), exits)],
        "generalizederlang": [(first, onward + last)],
        "coxian": [
            (first, onward + exits),
            (first, onward + last + exits / 50),
            (first, onward + last + np.diag(np.arange(order) >= order // 2) + exits / 200),
        ],
    }
    full = np.ones((order, order))
    shapes["phasetype"] = [
        (first + 0.02, onward + last + full / 200),
        (np.ones(order), exits + onward + full / 200),
        *((rng.random(order), rng.random(full.shape)) for _ in range(_RANDOM_STARTS)),
    ]
    for initial, pattern in shapes[form]:
        # Nearly equal speeds, speeds far apart, and a quick body with one slow phase for the tail.
        for speeds in (np.geomspace(2, 1, order), np.geomspace(100, 1, order), 11 - 10 * exits[-1]):
            rates = pattern * (speeds * rng.uniform(0.95, 1.05, order))[:, None]
            chain = Chain(initial / initial.sum(), rates)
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


def _grown(chain: Chain, form: str, sizes: np.ndarray) -> Iterator[Chain]:
    """The chain with one more phase, which at first changes little: for the tail, for the
    smallest sizes, or for those between."""
    if form in ("coxian", "generalizederlang"):
        rates = np.pad(chain.rates, (1, 0))
        rates[0, :2] = np.array([_SLIGHT * (form == "coxian"), 1]) * 10 * chain.rates.max()
        yield Chain(np.append(chain.initial, 0), rates)
    if form == "generalizederlang":
        return
    for speed in np.geomspace(2 / sizes[-1], 1 / sizes[0], _NEW_SPEEDS):
        initial, rates = np.append(chain.initial, 0), np.pad(chain.rates, (0, 1))
        rates[-1, -1] = speed
        if form != "coxian":
            initial[-1] = _SLIGHT
        if form != "hyperexponential":
            feeders = slice(-2, -1) if form == "coxian" else slice(-1)
            rates[feeders, -1] = _SLIGHT * np.diag(rates)[feeders]
        if form == "phasetype":
            rates[-1, :-1] = _SLIGHT * speed
        yield Chain(initial / initial.sum(), rates)


def _likeliest(chains: Iterable[Chain], sizes: np.ndarray, weights: np.ndarray) -> Chain:
    return max(chains, key=lambda chain: _expected(chain, sizes, weights).log_likelihood)


def _tried(chain: Chain, sizes: np.ndarray, weights: np.ndarray) -> Chain:
    for _ in range(_TRIAL_STEPS):
        chain = _stepped(chain, sizes, weights)
    return chain


def fitted_chain(sample: np.ndarray, form: str, order: int) -> Chain:
    """The likeliest chain found, from fixed starts and from the best of the order below."""
    mean = sample.mean()
    data = _binned(sample / mean)
    best = Chain(np.ones(1), np.ones((1, 1)))
    for size in progress(range(2, order + 1), "orders of EM"):
        best = _likeliest((_tried(chain, *data) for chain in _grown(best, form, data[0])), *data)
        if size == order or size <= _SEARCHED_ORDERS:
            starts = [best, *(_tried(chain, *data) for chain in _starts(form, size))]
            found = _likeliest((_climbed(chain, *data) for chain in starts), *data)
            # A last step of EM gives the law the sample's own mean.
            best = _stepped(found, *data)
    return Chain(best.initial, best.rates / mean)


def log_likelihood(chain: Chain, sample: np.ndarray) -> float:
    sizes = np.sort(sample)
    pieces = np.split(sizes, range(_PIECE, len(sizes), _PIECE))
    return sum(_expected(chain, piece, np.ones(len(piece))).log_likelihood for piece in pieces)
