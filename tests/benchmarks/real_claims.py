"""Heavy tails and data: `python -m tests.benchmarks.real_claims`.

RUINSYM_AGGREGATE_PYTHON names an interpreter that has the `aggregate` package. RUINSYM_DANISH
names a CSV file of the 2,167 Danish fire losses (`danishuni` in R's fitdistrplus), with a header
and the losses in its second column. A row whose variable is not set is skipped.
"""

import json
import os
import subprocess
import sys

import mpmath
import numpy as np

import ruinsym as rs
from tests.benchmarks.timing import Report, peak_memory, timed

SURPLUSES = 5.0 * np.arange(1, 201)
AGGREGATE = """
import json, time
from aggregate import build

def work():
    claim = build("agg Claim 1 claim sev pareto 2 - 1 fixed", bs=1 / 64, log2=20)
    return claim.pollaczeck_khinchine(0.1)[0]

times = []
for _ in range(4):
    began = time.perf_counter()
    ruin = work()
    times.append(time.perf_counter() - began)
print(json.dumps([min(times[1:]), [float(ruin[5.0 * k]) for k in range(1, 201)]]))
"""


def ramsay(surplus, loading=0.1):
    """ψ for Pareto(2, 1) claims as a real integral along the transform's cut (Ramsay 2003)."""

    def integrand(z):
        decayed = z * mpmath.exp(-z)
        below = (loading + decayed * mpmath.ei(z)) ** 2 + (mpmath.pi * decayed) ** 2
        return loading * mpmath.exp(-z * (1 + surplus)) / below

    return float(mpmath.quad(integrand, [0, *np.geomspace(1e-4, 50, 12), mpmath.inf]))


def pareto(report):
    def work():
        model = rs.Classical(rate=1, claims=rs.Pareto(2, 1), loading=0.1)
        return model.ruin_probability()(u=SURPLUSES)

    name = "ψ(u), Pareto(2, 1), 200 points"
    ours, values = timed(work, repeats=3)
    expected = np.array([ramsay(surplus) for surplus in SURPLUSES[::20]])
    np.testing.assert_allclose(values[::20], expected, rtol=1e-8)
    python = os.environ.get("RUINSYM_AGGREGATE_PYTHON")
    if not python:
        report.skipped(name, "set RUINSYM_AGGREGATE_PYTHON to compare with aggregate")
        return
    output = subprocess.run([python, "-c", AGGREGATE], capture_output=True, text=True, check=True)
    theirs, peer = json.loads(output.stdout.splitlines()[-1])
    errors = [np.abs(np.array(v)[::20] / expected - 1).max() for v in (values, peer)]
    report.faster(
        f"{name} (error {errors[0]:.0e})", ours, f"aggregate (error {errors[1]:.0e})", theirs, 1
    )


def danish(report):
    name, path = "Danish one-year 99.5% capital", os.environ.get("RUINSYM_DANISH")
    if not path:
        report.skipped(name, "set RUINSYM_DANISH to the file of losses")
        return
    losses = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)

    def model():
        return rs.Classical(rate=197, claims=rs.Empirical(losses), loading=0.1)

    ours, capital = timed(lambda: float(model().capital(0.005, horizon=1)), repeats=3)
    value, error = model().simulate(u=capital, horizon=1, paths=100_000, seed=1).probability()
    assert abs(value - 0.005) < 4 * error
    report.under(f"{name} ({capital:.2f})", ours, 5)


def long_samples(report):
    def work_on(size):
        losses = np.random.default_rng(1).lognormal(0, 1, size)

        def work():
            model = rs.Classical(rate=100, claims=rs.Empirical(losses), loading=0.1)
            return model.ruin_probability()(u=50), model.ruin_probability(horizon=1)(u=50)

        return work

    small, large = work_on(10**5), work_on(10**6)
    name, other = "ψ(u) and ψ(u, t), a million claims", "100,000 claims"
    report.at_most(f"{name}: time", timed(large, 3)[0], other, timed(small, 3)[0], 10)
    sizes = peak_memory(large), peak_memory(small)
    report.at_most(f"{name}: memory", sizes[0], other, sizes[1], 10, lambda b: f"{b / 1e6:.0f} MB")


def main():
    report = Report()
    for benchmark in (pareto, danish, long_samples):
        benchmark(report)
    return 1 if report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
