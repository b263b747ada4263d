"""The ways to simulate ruin, and the choice among them.

Plain paths; importance sampling under an exponential tilt; rejection from that tilt; the record
lows of the classical model; and Russian roulette, for heavy tails with other arrivals. Only
roulette is biased: it leaves out ruin from above its last ceiling, and says about how much that is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ruinsym import limits
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.numerics.progress import progress
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.simulation import record_lows, tilting
from ruinsym.simulation.arrivals import Renewals, Tilt
from ruinsym.simulation.result import Simulation
from ruinsym.simulation.setting import Setting, generator, path_count
from ruinsym.simulation.walk import Paths, advance

# Ruin is rare, and worth importance sampling, where its Chernoff bound is under this.
_RARE = 0.01
_LONG_PATH = 2_000
_CLAIMS_PER_BATCH = 10_000_000
_BATCH = (1 << 8, 1 << 16)
_FEWEST_FOLLOWED = 10
_FEWEST_CEILINGS = 5
# Roulette may cost this many times as much as the stretch that every path runs.
_MOST_WORK = 24
_LONGEST_PATH = 20_000


@dataclass(frozen=True)
class _Plan:
    name: str
    # From some paths at their start, to those of them that are ruined.
    run: Callable[[np.random.Generator, Paths], Paths]
    claims_per_path: float
    left_out: float = 0.0


def simulate(
    process: RiskProcess,
    surplus: object,
    horizon: object,
    paths: object,
    seed: object,
    importance: bool | None,
    model: object,
) -> Simulation:
    """See `Model.simulate`. The result shows `model` to the user, and never reads it."""
    setting, size = Setting.of(process, surplus, horizon), path_count(paths)
    rng = generator(seed)
    if importance not in (None, True, False):
        raise ModelError(f"importance must be True, False or None, not {importance!r}")
    result = partial(Simulation, model, process, size, int(rng.integers(2**63)), setting)
    root = tilting.lundberg_root(setting)
    plan = _plan(setting, root, size, importance)
    if plan is None:
        return _by_records(rng, setting, size, result)
    batches = progress(_batches(size, plan.claims_per_path), "paths")
    start = setting.arrivals.start
    ruined = Paths.joined([plan.run(rng, Paths.starting(start(rng, count))) for count in batches])
    deficit = -ruined.level(setting)
    samples = {
        "T": ruined.time,
        "X": np.maximum(ruined.last_claim - deficit, 0),
        "Y": deficit,
        "N": ruined.count,
        "S": ruined.total,
    }
    return result(plan.name, samples, ruined.log_weight, left_out=plan.left_out)


def _batches(size: int, claims_per_path: float) -> list[int]:
    if not size * claims_per_path <= limits.SIMULATED_CLAIMS:
        raise ModelError(
            f"this needs about {size * claims_per_path:.0e} claims, past the limit of "
            f"{limits.SIMULATED_CLAIMS:.0e}; ask for fewer paths, or a shorter horizon"
        )
    batch = int(np.clip(_CLAIMS_PER_BATCH / (claims_per_path + 1), *_BATCH))
    return [min(batch, size - start) for start in range(0, size, batch)]


def _length(setting: Setting, tilt: Tilt | None = None) -> float:
    """About how many steps a path has before its ruin or the horizon."""
    arrivals = tilt.arrivals if tilt else setting.arrivals
    claim, wait = arrivals.claims.mean, arrivals.wait.mean
    loss = claim - setting.premium * wait if tilt else -setting.loading * claim
    to_ruin = (setting.surplus + claim) / loss if loss > 0 else math.inf
    return min(setting.horizon / wait if wait else math.inf, to_ruin) * arrivals.steps_per_claim + 1


def _plan(setting: Setting, root: float | None, size: int, importance: bool | None) -> _Plan | None:
    """None stands for the method of records, which follows no paths."""
    arrivals, is_ultimate = setting.arrivals, setting.horizon == math.inf
    if root == math.inf:
        # Only the first claim, after a delayed wait, can ruin; every path ends with it.
        return _Plan("plain", partial(_plain, setting, -np.inf), 1)
    theta, log_bound = (0.0, 0.0) if importance is False else tilting.best_tilt(setting, root)
    if importance and not theta:
        raise ModelError(
            "importance sampling needs light-tailed claims, and a positive loading or a horizon "
            "by which ruin is unlikely"
        )
    if theta and (importance or log_bound < math.log(_RARE)):
        tilt = arrivals.tilt(theta)
        return _Plan(
            "importance sampling", partial(_weighted, setting, tilt), _length(setting, tilt)
        )
    if root is not None and _length(setting) > _LONG_PATH:
        tilt = arrivals.tilt(root)
        length = _length(setting, tilt) * math.exp(-root * setting.surplus)
        return _Plan("rejection", partial(_rejected, setting, tilt), length)
    if not is_ultimate or setting.loading < 0:
        return _Plan("plain", partial(_plain, setting, np.inf), _length(setting))
    if not 0 < setting.loading < math.inf:
        cause = "waits have no mean" if setting.loading else "the mean time to ruin is infinite"
        raise UnsupportedError(f"{cause}, so these paths cannot be run to an end; give a horizon")
    if isinstance(arrivals, Renewals) and arrivals.is_poisson and _histogram_holds_mean(setting):
        return None
    return _roulette(setting, size)


def _histogram_holds_mean(setting: Setting) -> bool:
    """Whether the claims' histogram, which ends at 1e300, holds all of their mean."""
    claim = setting.arrivals.claims.histogram.mean
    return math.isclose(
        claim * (1 + setting.loading), setting.premium * setting.arrivals.wait.mean, rel_tol=1e-5
    )


def _plain(setting: Setting, ceiling: float, rng: np.random.Generator, paths: Paths) -> Paths:
    return advance(rng, setting, setting.arrivals, paths, ceiling)[0]


def _weighted(setting: Setting, tilt: Tilt, rng: np.random.Generator, paths: Paths) -> Paths:
    """Run the paths on under the tilt, and add the logarithm of their likelihood ratio."""

    def exponent(paths: Paths) -> np.ndarray:
        return tilt.theta * paths.total - tilt.eta * paths.time + tilt.log_eigenvector[paths.state]

    paths.log_weight = paths.log_weight + exponent(paths)
    ruined = advance(rng, setting, tilt.arrivals, paths)[0]
    ruined.log_weight -= exponent(ruined)
    return ruined


def _rejected(setting: Setting, tilt: Tilt, rng: np.random.Generator, paths: Paths) -> Paths:
    """Samples of equal weight: a tilted path is kept with its likelihood ratio as the chance.

    That ratio is below a bound known beforehand, which is at most 1 once the surplus is high
    enough. So paths run plainly to there, and go on with the bound as their chance.
    """
    offsets = tilt.log_eigenvector - tilt.log_eigenvector.min()
    early, paths = advance(rng, setting, setting.arrivals, paths, offsets.max() / tilt.theta)
    log_bound = offsets[paths.state] - tilt.theta * paths.level(setting)
    paths.log_weight = -log_bound
    late = _weighted(setting, tilt, rng, paths[-rng.standard_exponential(len(paths)) < log_bound])
    late = late[-rng.standard_exponential(len(late)) < late.log_weight]
    late.log_weight[:] = 0
    return Paths.joined([early, late])


def _roulette(setting: Setting, size: int) -> _Plan:
    """At each doubling of the surplus only some paths go on, and take the others' weight."""
    claims, waits = setting.arrivals.claims.histogram, setting.arrivals.wait.histogram
    gain = setting.premium * waits.mean * setting.loading / (1 + setting.loading)
    dependence = setting.arrivals.dependence_variance()

    def rough_ruin(level: float) -> float:
        """One big claim, or many small ones; good enough to share out the work."""
        spread = claims.average(lambda x: np.minimum(x, level) ** 2) + waits.average(
            lambda w: np.minimum(w, level / setting.premium) ** 2 * setting.premium**2
        )
        big = claims.average(lambda x: np.maximum(x - level, 0)) / gain
        return min(big + math.exp(-2 * gain * level / (spread + dependence)), 1.0)

    ceilings, shares = [max(2 * setting.surplus, 8 * claims.mean)], [1.0]
    at_start = max(rough_ruin(ceilings[0] / 2), 1 / size)
    enough = math.sqrt(at_start / size) / 20
    while rough_ruin(ceilings[-1]) > enough or len(ceilings) < _FEWEST_CEILINGS:
        # The share with the least variance for the work: the root of risk over cost.
        ideal = math.sqrt(min(3 * rough_ruin(ceilings[-1]) / at_start, 1))
        cost = sum(rough_ruin(ceiling) < at_start / 3 for ceiling in ceilings)
        share = min(max(ideal / math.sqrt(2**cost), shares[-1] / 3), shares[-1])
        is_costly = np.dot(shares, ceilings) > _MOST_WORK * ceilings[shares.count(1.0) - 1]
        if share < 1 and (share * size < _FEWEST_FOLLOWED or is_costly):
            break
        if len(ceilings) >= _FEWEST_CEILINGS and np.dot(shares, ceilings) > _LONGEST_PATH * gain:
            break
        ceilings.append(2 * ceilings[-1])
        shares.append(share)

    def run(rng: np.random.Generator, paths: Paths) -> Paths:
        found = []
        for ceiling, share, before in zip(ceilings, shares, [1.0, *shares], strict=False):
            paths = paths[rng.random(len(paths)) < share / before]
            paths.log_weight[:] = -math.log(share)
            ruined, paths = advance(rng, setting, setting.arrivals, paths, ceiling)
            found.append(ruined)
        return Paths.joined(found)

    length = float(np.dot(shares, ceilings)) / 2 / gain * setting.arrivals.steps_per_claim
    return _Plan("roulette", run, length, rough_ruin(ceilings[-1]))


def _by_records(
    rng: np.random.Generator, setting: Setting, size: int, result: Callable[..., Simulation]
) -> Simulation:
    biased = setting.arrivals.claims.histogram.size_biased()
    batches = progress(_batches(size, 1 / setting.loading), "paths")
    found = np.hstack([record_lows.records(rng, setting, biased, count) for count in batches])
    later = partial(record_lows.timing, int(rng.integers(2**63)), found)
    return result("records", {"X": found[0], "Y": found[1]}, np.zeros(found.shape[1]), later=later)
