"""How long closed forms take to derive: python -m tests.benchmarks.closed_forms

Each is timed with caches cold, from the building of its model to `closed_form()`.
"""

import statistics
import sys
from functools import partial

import sympy as sp

import ruinsym as rs
from ruinsym import N, S, T, X, Y, delta, t, x, y
from tests.benchmarks.timing import Report, seconds, timed

lam, alpha, beta, gamma, c, k, a = sp.symbols("lambda alpha beta gamma c k a")
ANY_LAW = rs.Density(sp.Function("p")(x))


def classical(claims):
    return partial(rs.Classical, rate=lam, claims=claims, premium=c)


def renewal(wait, claims, **options):
    return partial(rs.SparreAndersen, wait=wait, claims=claims, **{"premium": c} | options)


POISSON = [
    classical(rs.Exponential(alpha)),
    classical(rs.Erlang(2, alpha)),
    classical(rs.Hyperexponential([0.25, 0.75], [alpha, gamma])),
    partial(rs.Classical, rate=1, claims=rs.Erlang(3, 3), loading=0.25),
]
EXPONENTIAL_CLAIMS = [renewal(rs.Erlang(2, beta), rs.Exponential(alpha))]
OTHERS = [
    renewal(rs.Hyperexponential([0.5, 0.5], [1, "1/3"]), rs.Erlang(3, 1.5), premium=1.1),
    renewal(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=1.25, first_wait="stationary"),
    partial(
        rs.MarkovArrival,
        D0=[[-1.5, 0.5], [2, -4]],
        D1=[[1, 0], [0, 2]],
        claims=rs.Exponential(alpha),
        premium=c,
    ),
]
RUIN = [lambda model: model.ruin_probability()]
AT_RUIN = [
    *RUIN,
    lambda model: model.expectation(sp.exp(-delta * T) * a**N),
    lambda model: model.density(Y, discount=delta),
    lambda model: model.density(X, Y),
    lambda model: model.probability(X <= x, Y <= y),
    lambda model: model.expectation(T, given_ruin=True),
    lambda model: model.expectation(N * Y),
    lambda model: model.variance(T),
    lambda model: model.covariance(N, S),
]
BY_A_TIME = [lambda model: model.ruin_probability(horizon=t)]
IN_TIME = [
    *BY_A_TIME,
    *(lambda model, v=v: model.density(*v) for v in ([T], [T, Y], [N], [N, T], [X, T], [S])),
]
FROM_ZERO = [
    lambda model: model.ruin_probability().subs(u=0),
    lambda model: model.density(X, Y, discount=delta).subs(u=0),
]
GROUPS = {
    "at ultimate ruin": [(POISSON + EXPONENTIAL_CLAIMS + OTHERS, AT_RUIN)],
    "time, count and total": [(POISSON + EXPONENTIAL_CLAIMS, IN_TIME)],
    "laws that are not phase-type": [
        ([classical(rs.Constant(1)), classical(rs.Empirical([1, 2]))], RUIN + BY_A_TIME),
        ([classical(rs.Pareto(2, 1))], RUIN + FROM_ZERO),
        ([classical(rs.Gamma(k, gamma))], BY_A_TIME + FROM_ZERO),
        (
            [renewal(wait, rs.Exponential(alpha)) for wait in (rs.Constant(1), rs.Gamma(k, beta))],
            RUIN,
        ),
        ([renewal(rs.Gamma(k, beta), rs.Exponential(alpha))], IN_TIME[:5]),
    ],
    "any claim law": [([renewal(rs.Erlang(n, n), ANY_LAW) for n in (1, 2, 3)], FROM_ZERO)],
}


def main():
    report = Report()
    for name, cases in GROUPS.items():
        times = [
            timed(lambda build=build, ask=ask: ask(build()).closed_form(), repeats=1)[0]
            for models, questions in cases
            for build in models
            for ask in questions
        ]
        median, longest = statistics.median(times), max(times)
        reached, is_met = f"longest {seconds(longest)}", median < 1 and longest < 20
        work, target = f"{name}, median of {len(times)}", "under 1 s, and 20 s"
        report.row(work, seconds(median), "", reached, target, is_met)
    return report.misses > 0


if __name__ == "__main__":
    sys.exit(main())
