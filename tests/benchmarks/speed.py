"""Speed beside the peers, with each answer checked: `python -m tests.benchmarks.speed`."""

import math
import platform
import shutil
import subprocess
import sys
from itertools import pairwise

import mpmath
import numpy as np
from scipy.integrate import quad

import ruinsym as rs
from ruinsym import N, T, X, Y
from tests.benchmarks.timing import Report, peak_memory, timed

TIMES = [1, 2, 3, 4, 5, 10, 20, 30, 40, 50, 100, 200, 300, 400, 500, 1000]
CELLS = [(order, loading) for loading in ("0.1", "0.25") for order in (1, 2, 3, 4)]
ACTUAR = """
suppressMessages(library(actuar))
u <- seq(0, 100, length.out = 1000)
work <- function() ruin(claims = "Erlang", par.claims = list(shape = {k}, rate = {k}),
                        wait = "exponential", par.wait = list(rate = 1), premium.rate = 1.1)(u)
values <- work()
cat(sprintf("%.17g", c(min(replicate(3, system.time(work())[["elapsed"]])), values)))
"""


def agree(got, expected, tolerance=1e-10):
    np.testing.assert_allclose(got, np.asarray(expected, dtype=float), rtol=tolerance)


def example_5_2():
    wait = rs.Hyperexponential([0.5, 0.5], [1, "1/3"])
    return rs.SparreAndersen(wait=wait, claims=rs.Erlang(3, 1.5), premium=1.1)


def erlang_waits(order, loading):
    return rs.SparreAndersen(
        wait=rs.Erlang(order, order), claims=rs.Exponential(1), loading=loading
    )


def papers_density(n, loading, u=10):
    """Dickson, Hughes and Zhang's 0Fn density, for waits and claims of mean 1, in mpmath."""
    c = 1 + mpmath.mpf(loading)
    first, second = ([(k + start, n) for k in range(n)] for start in (n, 2 * n + 1))

    def density(t):
        z, scaled = (u + c * t) * t**n, n * mpmath.mpf(t)
        rise = scaled ** (n - 1) / math.factorial(n - 1) * mpmath.hyper([], first, z)
        fall = c * scaled ** (2 * n) / math.factorial(2 * n) * mpmath.hyper([], second, z)
        return n * mpmath.exp(-u - (n + c) * t) * (rise - fall)

    return density


def has_actuar():
    probe = ["Rscript", "-e", "library(actuar)"]
    return shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode


def beside_actuar(report):
    for order, factor in ((20, 5), (50, 40)):
        work = f"ψ(u), 1,000 points, Erlang({order}) claims"
        if not has_actuar():
            report.skipped(work, "needs R and actuar")
            continue
        script = [
            "Rscript",
            "-e",
            ACTUAR.format(k=order).strip().replace("\n ", " ").replace("\n", ";"),
        ]
        theirs, *expected = map(float, subprocess.check_output(script, text=True).split())

        def ours(order=order):
            model = rs.Classical(rate=1, claims=rs.Erlang(order, order), premium=1.1)
            return model.ruin_probability()(np.linspace(0, 100, 1000))

        time, values = timed(ours)
        agree(values, expected, 1e-8)
        report.faster(work, time, "actuar", theirs, factor)


def beside_quadrature(report):
    def tables():
        horizons = [*TIMES, np.inf]
        return [erlang_waits(*cell).ruin_probability(rs.t)(u=10, t=horizons) for cell in CELLS]

    def by_quad():
        spans = list(pairwise([0, *TIMES]))
        densities = [papers_density(*cell) for cell in CELLS]
        return [np.cumsum([quad(w, *s)[0] for s in spans]) for w in densities]

    (ours, values), (theirs, expected) = timed(tables), timed(by_quad, 2)
    agree(np.array(values)[:, :-1], expected)
    report.faster("Tables 4.1 and 4.2, 136 cells", ours, "`scipy.integrate.quad`", theirs, 20)

    ours, value = timed(
        lambda: erlang_waits(2, "0.1").ruin_probability(rs.t).evalf(50, u=10, t=100)
    )
    with mpmath.workdps(50):
        theirs, expected = timed(lambda: mpmath.quad(papers_density(2, "0.1"), [0, 100]), 3)
        assert abs(mpmath.mpf(value) / expected - 1) < 1e-48
    report.faster("ψ(10, 100), Erlang(2) waits, 50 digits", ours, "`mpmath.quad`", theirs, 5)


def finite_time(u, t):
    return lambda: example_5_2().ruin_probability(rs.t)(u=u, t=t)


def spot_check(formula, values, **arrays):
    """Three points of a grid against big floats."""
    grids = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
    for index in (values.size // 7, values.size // 2, values.size - 1):
        point = {name: grid.flat[index] for name, grid in grids.items()}
        agree(values.flat[index], formula.evalf(**point))


def grids(report):
    u, t = np.linspace(0, 50, 200)[:, None], np.linspace(0.5, 100, 200)
    (ours, values), (line, _) = timed(finite_time(u, t)), timed(finite_time(10, t))
    spot_check(example_5_2().ruin_probability(rs.t), values, u=u, t=t)
    report.at_most("ψ(u, t), 200 × 200, Example 5.2", ours, "one u", line, 5)

    dense = finite_time(np.linspace(0, 50, 632)[:, None], np.linspace(0.5, 100, 632))
    report.at_most("the same with ten times the points", timed(dense, 2)[0], "200 × 200", ours, 10)
    memories = peak_memory(dense), "200 × 200", peak_memory(finite_time(u, t))
    report.at_most("its peak memory", *memories, 10, unit=lambda size: f"{size / 1e6:.0f} MB")
    report.at_most(
        "one u, ten times the horizon", timed(finite_time(10, 10 * t))[0], "one u", line, 2
    )
    report.at_most(
        "ten times both u and the horizon", timed(finite_time(100, 10 * t))[0], "one u", line, 2
    )

    side = np.linspace(0, 10, 100)
    for variables, arrays in (
        ((T, Y), {"t": side[:, None], "y": side}),
        ((X, Y), {"x": side[:, None], "y": side}),
        ((N,), {"n": np.arange(1, 1001)}),
    ):
        time, values = timed(lambda v=variables, a=arrays: example_5_2().density(*v)(u=1.7, **a), 3)
        spot_check(example_5_2().density(*variables), values, u=1.7, **arrays)
        names = ", ".join(map(str, variables))
        report.under(f"`density({names})`, {values.size:,} points, Example 5.2", time, 1)


def closed_forms(report):
    u = np.linspace(0, 20, 10**6)
    mixture = rs.Hyperexponential([0.5, 0.5], [3, 7])
    for name, rate, claims, typed in (
        ("one exponential", 0.5, rs.Exponential(1), lambda: 0.5 * np.exp(-0.5 * u)),
        ("two", 3, mixture, lambda: 24 / 35 * np.exp(-u) + np.exp(-6 * u) / 35),
    ):
        psi = rs.Classical(rate=rate, claims=claims, premium=1).ruin_probability()
        (ours, values), (theirs, expected) = (
            timed(f, 25, False) for f in (lambda p=psi: p(u), typed)
        )
        agree(values, expected)
        report.at_most(f"ψ(u) again, a million points, {name}", ours, "numpy", theirs, 2)


def importing(report):
    def time_of(modules):
        code = f"from time import time; t = time(); import {modules}; print(time() - t)"
        return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))

    report.at_most(
        "`import ruinsym`", time_of("ruinsym"), "sympy and numpy", time_of("sympy, numpy"), 2
    )


def main():
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}\n")
    report = Report()
    for benchmark in (beside_actuar, beside_quadrature, grids, closed_forms, importing):
        benchmark(report)
    return 1 if report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
