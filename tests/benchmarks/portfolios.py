"""Claim files: `python -m tests.benchmarks.portfolios [COUNT]`.

It times four files shaped like real ones, and then sweeps COUNT generated portfolios (200).
"""

import math
import sys
import time
from functools import partial

import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Report, seconds, timed
from tests.models.examples import replaced
from tests.models.portfolios import TARGET, Portfolio

# Of a thousand honest gaps, one this many standard errors wide has a chance under 1%.
_MOST_GAP = 4.5


def files():
    """A name, the claims, their rate, and two surpluses."""
    rng = np.random.default_rng(1)
    wide = np.clip(rng.lognormal(7.5, 2.2, 6000), 1, 1e7).round(2)
    nil = np.where(rng.random(5000) < 0.95, 0, rng.lognormal(6.3, 1, 5000)).round(2)
    yield "counts, 92% nil", rng.poisson(0.08, 5000), 7000, (20, 80)
    yield "amounts, 95% nil", nil, 10_000, (20_000, 150_000)
    yield "from 1 to ten million", wide, 1200, (1e7, 5e7)
    yield "piled at a limit", np.minimum(wide, 20_000), 430, (1e5, 5e5)


def timings(report):
    for name, sample, rate, surpluses in files():

        def model(sample=sample, rate=rate):
            return rs.Classical(rate=rate, claims=rs.Empirical(sample), loading=0.1)

        for u in surpluses:
            ours, value = timed(lambda u=u: model().ruin_probability(horizon=1)(u=u), repeats=3)
            report.under(f"{name}: ψ(u, 1) = {value:.1e}", ours, 1)
        ours, _ = timed(lambda: float(model().capital(TARGET, horizon=1)), repeats=3)
        report.under(f"{name}: one-year capital", ours, 5)


def questions(portfolio):
    """The kind of each question, how to ask it, and the model and point that an answer claims."""
    model, level = portfolio.model, portfolio.surpluses[4]
    for horizon, words in ((1, "one year"), (math.inf, "ever")):
        psi = model.ruin_probability(horizon=horizon)
        for index, u in enumerate(portfolio.surpluses):
            kind = f"ψ, {words}" + ", u on the largest claim" * (index == 2)
            is_simulated = index in (3, 4)
            yield kind, partial(psi, u=u), is_simulated and (lambda v, u=u: (model, u, v)), horizon
        yield (
            f"capital, {words}",
            model.capital(TARGET, horizon),
            lambda u: u and (model, u, TARGET),
            horizon,
        )
        yield (
            f"premium, {words}",
            model.required_premium(TARGET, level, horizon),
            lambda c: c and (replaced(model, premium=c), level, TARGET),
            horizon,
        )


def sweep(count):
    times, refusals, gaps = {}, {}, {}
    for seed in range(count):
        portfolio = Portfolio.generated(seed)
        for kind, ask, claimed, horizon in questions(portfolio):
            began = time.process_time()
            try:
                answer = ask()
            except rs.PrecisionError as error:
                refusals[kind] = refusals.get(kind, 0) + 1
                print(f"seed {seed}, {portfolio.name}: {kind}: {error}", file=sys.stderr)
                continue
            finally:
                times.setdefault(kind, []).append(time.process_time() - began)
            if claimed and claimed(answer):
                model, u, value = claimed(answer)
                gap = portfolio.simulated_gap(model, u, horizon, value)
                if gap and gap > _MOST_GAP:
                    # A few long paths may miss the rare claims, and understate their own error.
                    gap = portfolio.simulated_gap(model, u, horizon, value, claims=4e8)
                    print(f"seed {seed}, {kind}: simulated again, {gap:.1f} σ", file=sys.stderr)
                gaps.setdefault(kind, []).extend([gap] * (gap is not None))
    print("\n| question | asked | refused | median | slowest | simulated | largest gap |")
    print("|---" * 7 + "|")
    for kind, taken in times.items():
        found = gaps.get(kind, [])
        cells = [kind, len(taken), refusals.get(kind, 0), seconds(np.median(taken))]
        cells += [seconds(max(taken)), len(found), f"{max(found):.1f} σ" if found else ""]
        print("| " + " | ".join(map(str, cells)) + " |")
    return sum(refusals.values()) + sum(gap > _MOST_GAP for found in gaps.values() for gap in found)


def main():
    report = Report()
    timings(report)
    return 1 if sweep(int(sys.argv[1]) if sys.argv[1:] else 200) + report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
