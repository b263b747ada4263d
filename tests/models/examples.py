"""Models that several tests share, and Hypothesis strategies for random ones."""

import inspect

import sympy as sp
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import ruinsym as rs

UNIT = rs.Classical(rate=1, claims=rs.Exponential(1), premium=1.1)
EXAMPLE_5_2 = rs.SparreAndersen(
    wait=rs.Hyperexponential([0.5, 0.5], [1, "1/3"]), claims=rs.Erlang(3, 1.5), premium=1.1
)
EXAMPLE_5_3 = rs.SparreAndersen(
    wait=rs.GeneralizedErlang([0.5, 0.5, 2]),
    claims=rs.PhaseType(
        [0.1, 0.1, 0.3, 0.5],
        [[-0.1, 0.1, 0, 0], [0, "-1/6", "1/6", 0], [0, 0, "-1/3", "1/3"], [0, 0, 0, -0.5]],
    ),
    premium=1.52,
)
MODULATED = rs.MarkovArrival(
    D0=[[-1.5, 0.5], [1, -4]],
    D1=[[1, 0], [0.5, 2.5]],
    claims=[rs.Exponential(2), rs.Erlang(2, 1.5)],
    initial=[0.3, 0.7],
    premium=2.2,
)


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def scales(low, high):
    """Three-digit decimals between 10**low and 10**high."""
    tenths = st.integers(round(10 * low), round(10 * high))
    return tenths.map(lambda k: sp.Rational(f"{10 ** (k / 10):.3g}"))


@st.composite
def laws(draw, spread=0.5):
    rates = draw(st.lists(scales(-spread, spread), min_size=3, max_size=3))
    weights = draw(st.lists(st.integers(0, 5), min_size=3, max_size=3).filter(any))
    weights = [sp.Rational(weight, sum(weights)) for weight in weights]
    a, b, c = rates
    return draw(
        st.sampled_from(
            [
                rs.Erlang(draw(st.integers(2, 4)), a),
                rs.Exponential(a),
                rs.Hyperexponential(weights, rates),
                rs.GeneralizedErlang([a, a * (1 + sp.Rational(1, 10**9)), b]),
                rs.Coxian(rates, weights[:2]),
                rs.PhaseType(weights, [[-a - b, a, 0], [0, -b - c, b], [c, 0, -a - c]]),
            ]
        )
    )


PROFITABLE = st.sampled_from([0.1, 0.25, 1])
ANY_LOADING = st.sampled_from([0.1, 1e-9, 1e-4, 0, -0.01, -0.5, 3, 1000])


@st.composite
def renewal_models(draw, spread=0.5, loadings=PROFITABLE):
    return rs.SparreAndersen(
        wait=draw(laws(spread)), claims=draw(laws(spread)), loading=draw(loadings)
    )


@st.composite
def markov_models(draw, spread=0.5, loadings=PROFITABLE):
    a, b, c, d, e = draw(st.lists(scales(-spread, spread), min_size=5, max_size=5))
    return rs.MarkovArrival(
        D0=[[-a - c, a], [b, -b - d - e]],
        D1=[[c, 0], [e, d]],
        claims=[draw(laws(spread)), draw(laws(spread))],
        loading=draw(loadings),
    )


def models(spread=0.5, loadings=PROFITABLE):
    return renewal_models(spread, loadings) | markov_models(spread, loadings)


def units(model):
    """A typical claim, and the time in which the premium earns it."""
    claim = model.claims[0] if isinstance(model.claims, tuple) else model.claims
    return float(claim.mean), float(claim.mean / model.premium)


def replaced(model, **changes):
    """The model with other keywords; a new premium or loading displaces the old."""
    names = inspect.signature(type(model).__new__).parameters.keys() - {"cls", "premium", "loading"}
    kept = {name: getattr(model, name) for name in names}
    if not changes.keys() & {"premium", "loading"}:
        price = "premium" if "premium" in model.process.keywords else "loading"
        kept[price] = getattr(model, price)
    if "first_wait" in kept and model.first_wait == model.wait:
        del kept["first_wait"]
    return type(model)(**kept | changes)
