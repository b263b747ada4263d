"""Test models. Each gives points: values for the catalogue's symbols, and its functions by name."""

from collections.abc import Callable
from functools import cache

import sympy as sp
from flint import acb, acb_mat, acb_poly

from derivations.reference.fluid import Fluid, PhaseLaw
from derivations.reference.numbers import BITS, Number, identity, matrix, memoised, number
from derivations.reference.walk import Walk
from ruinsym.numerics.precision import working_precision
from ruinsym.results import notation as sym
from ruinsym.symbolic.proof.analysis import derivative
from ruinsym.symbols import delta, n, s, t, u, x, y

# Values by symbol, and functions by name.
Point = dict[sp.Basic | str, str | Number | Callable[..., Number]]
Functions = dict[str, Callable[..., Number]]

# The decay rate in u of Phi, of (delta, r, a); and E[exp(-d X); ruin], of (u, d).
EXPONENT, DAMPED = sp.Function("exponent"), sp.Function("damped")

# Two sets of parameters and arguments. In the first x is above u, and in the second below.
PARAMETERS = (("0.7", "1.3", "1.9"), ("1.1", "1.6", "1.7"))
_ARGUMENTS: tuple[Point, ...] = (
    {u: "0.6", t: "0.8", x: "1.1", y: "0.6", s: "2.9", delta: "0.15", sym.r: "0.25", sym.a: "0.85"},
    {u: "1.2", t: "0.55", x: "0.7", y: "1.3", s: "2.4", delta: "0.4", sym.r: "0.1", sym.a: "0.6"},
)
# The penalty is exp(-0.35 x - 0.25 y).
_DAMPING = ("0.35", "0.25")
# D0, D1, the rate of a claim's phases, and the premium.
MARKOV = ([["-1.1", "0.2"], ["0.4", "-0.9"]], [["0.6", "0.3"], ["0.1", "0.4"]], "1.3", "1.9")
_STATES = {1: 0, 2: 1}


def at(points: list[Point], changes: Point) -> list[Point]:
    """The points with some values changed; a tuple gives each point its own."""
    return [
        point | {key: new[k] if isinstance(new, tuple) else new for key, new in changes.items()}
        for k, point in enumerate(points)
    ]


def _by_arity(*functions: Callable[..., Number]) -> Callable[..., Number]:
    table = {function.__code__.co_argcount: function for function in functions}
    return lambda *arguments: table[len(arguments)](*arguments)


def _point(k: int, values: Point, functions: Functions) -> Point:
    return _ARGUMENTS[k] | values | {name: memoised(f) for name, f in functions.items()}


def _erlang_density(shape: int, rate: acb, y: Number) -> acb:
    return rate * (rate * y) ** (shape - 1) * (-rate * y).exp() / acb(shape).gamma()


def _deficit_by(walk: Walk, start: int, u: Number, y: Number, t: Number) -> acb:
    return sum(
        walk.ruin_by(owed, start)(u, t) * (acb(y) * walk.alpha).gamma_lower(owed, regularized=1)
        for owed in range(1, max(walk.shapes) + 1)
    )


def _ultimate(wait: PhaseLaw, claim: PhaseLaw, c: acb) -> tuple[Point, Functions, Fluid]:
    """What every renewal model has."""
    weighted = memoised(lambda *weight: Fluid.renewal(wait, claim, c, *weight))
    fluid = weighted()
    values = {sym.c: c, sym.mu1: claim.moment(1), sym.mu2: claim.moment(2), sym.ETA: fluid.ladder}
    values |= {sym.ALPHA: claim.start, sym.GENERATOR: claim.flow.generator, sym.ONES: claim.ones}
    values |= {sym.EXITS: claim.exits, sym.D: fluid.down.generator}
    values |= {sym.IDENTITY: identity(claim.ones.nrows()), sym.R: fluid.down.decay_rates()[0]}
    functions: Functions = {
        "p": claim.density,
        "P": lambda x: 1 - claim.tail(x),
        "Pbar": claim.tail,
        "p_laplace": claim.transform,
        "k": wait.density,
        "psi": fluid.ruin,
        "phi": lambda u: 1 - fluid.ruin(u),
        "psi_laplace": fluid.ruin_transform,
        "phi_laplace": lambda s: 1 / acb(s) - fluid.ruin_transform(s),
        "f": fluid.surplus_density,
        "h": lambda u, x, y, *discount: weighted(*discount).joint_density(u, x, y),
        "g_Y": fluid.deficit_density,
        "G": fluid.deficit_distribution,
        "H": fluid.joint_distribution,
        "Phi": lambda u, *weight: weighted(*weight).ruin(u),
        "Phi_laplace": lambda s, *weight: weighted(*weight).ruin_transform(s),
        "damped": lambda u, d: (wait.start * fluid.crossed(u, None, d) * claim.ones)[0, 0],
        "exponent": lambda *weight: weighted(*weight).down.decay_rates()[0],
    }
    return values, functions, fluid


def _classical(k: int, shape: int) -> Point:
    rate, alpha, c = map(number, PARAMETERS[k])
    wait, claim = (
        PhaseLaw.in_series(PARAMETERS[k][0]),
        PhaseLaw.in_series(*[PARAMETERS[k][1]] * shape),
    )
    values, functions, fluid = _ultimate(wait, claim, c)
    walk = Walk(acb_mat([[-rate]]), acb_mat([[rate]]), [shape], alpha, c)
    owing = range(1, shape + 1)

    @cache
    def counting(count: int) -> Walk:
        """The state is the number of claims so far, up to the count."""
        states = range(count + 1)
        arrivals = acb_mat([[rate * int(j == min(i + 1, count)) for j in states] for i in states])
        return Walk(identity(count + 1) * -rate, arrivals, [shape] * len(states), alpha, c)

    def deficit(u: Number, y: Number, t: Number, count: int | None = None) -> acb:
        source, last = (walk, None) if count is None else (counting(count), count - 1)
        return sum(source.ruin_rate(j, last)(u, t) * _erlang_density(j, alpha, y) for j in owing)

    def surplus(u: Number, t: Number, x: Number) -> acb:
        if acb(x - c * t).real > 0:
            return walk.claims(True)(u + c * t - x, t)
        return walk.surplus(acb(x))(u, t - x / c)

    def survival(u: Number, t: Number) -> acb:
        return walk.survival()(u, t)

    discounted = functions["h"]
    functions |= {
        "g": lambda x, t: walk.claims(True)(x, t),
        "F": lambda x, t: walk.claims(False)(x, t),
        "phi": _by_arity(functions["phi"], survival),
        "psi": _by_arity(lambda u: fluid.ruin(u), lambda u, t: 1 - survival(u, t)),
        "psibar": lambda u, t: fluid.ruin(u) - 1 + survival(u, t),
        "G": _by_arity(
            lambda u, y: fluid.deficit_distribution(u, y),
            lambda u, y, t: _deficit_by(walk, 0, u, y, t),
        ),
        "Gbar": lambda u, y, t: fluid.deficit_distribution(u, y) - _deficit_by(walk, 0, u, y, t),
        "f_U": surplus,
        "w": lambda u, t: sum(walk.ruin_rate(j)(u, t) for j in owing),
        "w_YT": deficit,
        "h": lambda *point: walk.ruin_rate(2)(*point) if len(point) == 2 else discounted(*point),
        "k": lambda u, t: walk.ruin_rate(1)(u, t),
        "w_ST": lambda u, s, t: deficit(u, s - u - c * t, t),
        "w_NST": lambda count, u, s, t: deficit(u, s - u - c * t, t, count),
        "w_S": lambda u, s: walk.total(True)(u, (s - u) / c),
        "w_NS": lambda count, u, s: counting(count).total(True, count - 1)(u, (s - u) / c),
        "Omega": lambda u, s: walk.total(False)(u, (s - u) / c),
    }
    return _point(k, values | {sym.lam: rate, sym.alpha: alpha}, functions)


@cache
def classical(shape: int) -> list[Point]:
    """Poisson arrivals, and Erlang claims of this shape."""
    with working_precision(BITS):
        return [_classical(k, shape) for k in range(2)]


def _erlang_waits(k: int, order: int) -> Point:
    rate, alpha, c = map(number, PARAMETERS[k])
    wait = PhaseLaw.in_series(*[PARAMETERS[k][0]] * order)
    values, functions, fluid = _ultimate(wait, PhaseLaw.in_series(PARAMETERS[k][1]), c)
    walk = Walk(wait.flow.generator, wait.exits * wait.start, [1] * order, alpha, c)
    eps = c * alpha / rate

    def root(s: Number) -> acb:
        """The least root of eps z^(n+1) - (1 + s + eps) z + 1."""
        polynomial = acb_poly([1, -(1 + s + eps).mid(), *[0] * (order - 1), eps.mid()])
        roots = polynomial.roots(tol=acb(2).real ** -(BITS + 200), maxprec=8 * BITS)
        return min(roots, key=lambda z: abs(z).mid())

    off_cut = acb(0, 2) * acb(2) ** -150
    functions |= {
        "w": lambda u, t: walk.ruin_rate(1)(u, t),
        "w_scaled": lambda u, tau: walk.ruin_rate(1)(u, tau / rate) / rate,
        "psi": _by_arity(lambda u: fluid.ruin(u), lambda u, t: 1 - walk.survival()(u, t)),
        "Z": root,
        "Z_above": lambda s: root(s + off_cut),
        "Z_below": lambda s: root(s - off_cut),
    }
    values |= {sym.beta: rate, sym.alpha: alpha, sym.eps: eps, sym.tau: "0.45", n: order}
    return _point(k, values, functions)


@cache
def erlang_waits(*orders: int) -> list[Point]:
    """Erlang waits of these two orders, and exponential claims."""
    with working_precision(BITS):
        return [_erlang_waits(k, order) for k, order in enumerate(orders)]


def _penalties(wait: PhaseLaw, claim: PhaseLaw, c: acb, fluid: Fluid) -> Functions:
    for_surplus, for_deficit = map(number, _DAMPING)
    on_deficit = claim.flow.resolvent(for_deficit) * claim.exits

    def by_phase(u: Number) -> acb_mat:
        return fluid.crossed(u, None, for_surplus) * on_deficit

    def before_claim(u: Number) -> acb:
        """From the equation of the last phase of a wait."""
        change = derivative(by_phase, acb(u)) * c + wait.flow.generator * by_phase(u)
        return -change.entries()[-1] / wait.exits.entries()[-1]

    def at_claim(u: Number) -> acb:
        return (claim.start * claim.flow(u) * on_deficit)[0, 0] * (-for_surplus * u).exp()

    return {
        "penalty": lambda x, y: (-for_surplus * x - for_deficit * y).exp(),
        "Pi": lambda u: (wait.start * by_phase(u))[0, 0],
        "M": before_claim,
        "omega_pi": at_claim,
    }


def _renewal(k: int, rates: tuple[str, ...]) -> Point:
    c = number(("1.9", "2.2")[k])
    claim = PhaseLaw(["0.35", "0.65"], [["-1.3", "0.4"], ["0.2", "-0.8"]])
    two_phase = PhaseLaw(["0.3", "0.7"], [["-0.6", "0.25"], ["0.15", "-1.4"]])
    wait = PhaseLaw.in_series(*rates) if rates else two_phase
    values, functions, fluid = _ultimate(wait, claim, c)
    roots = fluid.up.decay_rates()
    values |= {n: len(roots), sym.rho_: roots, sym.s0: roots[-1], sym.j: len(roots)}
    values |= {sym.lam_: rates, sym.A2: 1 / wait.flow.generator.det(), sym.BETA: wait.start}
    values |= {sym.WAIT_GENERATOR: wait.flow.generator, sym.WAIT_EXITS: wait.exits}
    values |= {sym.lam: wait.exits[0, 0]}
    return _point(k, values, functions | _penalties(wait, claim, c, fluid))


@cache
def renewal(*rates: str) -> list[Point]:
    """Two-phase claims; generalised Erlang waits with these rates, or else phase-type(2) waits."""
    with working_precision(BITS):
        return [_renewal(k, rates) for k in range(2)]


def _example(wait: PhaseLaw, claim: PhaseLaw, premium: str) -> list[Point]:
    values, functions, _ = _ultimate(wait, claim, number(premium))
    return [_point(k, values, functions) for k in range(2)]


@cache
def numerical_examples() -> dict[str, list[Point]]:
    """Dickson and Drekic's Examples 5.2 and 5.3."""
    with working_precision(BITS):
        mixed = PhaseLaw(["1/2", "1/2"], [["-1/3", 0], [0, -1]])
        four_phase = PhaseLaw.in_series("1/10", "1/6", "1/3", "1/2")
        four_phase.start = matrix([["0.1", "0.1", "0.3", "0.5"]])
        return {
            "5.2": _example(mixed, PhaseLaw.in_series("1.5", "1.5", "1.5"), "1.1"),
            "5.3": _example(PhaseLaw.in_series("0.5", "0.5", "2"), four_phase, "1.52"),
        }


@cache
def markov() -> list[Point]:
    """Two states, which change with and without claims, and whose claims have shapes 1 and 2."""
    with working_precision(BITS):
        d0, d1, alpha, c = matrix(MARKOV[0]), matrix(MARKOV[1]), *map(number, MARKOV[2:])
        walk = Walk(d0, d1, [1, 2], alpha, c)
        # The phases of a claim are the one out of state 1, then the two out of state 2.
        to_claim = matrix([["0.9", 0, 0], [0, "0.5", 0]]) / c
        falling = matrix([[-1, 0, 0], [0, -1, 1], [0, 0, -1]]) * alpha
        to_wait = matrix([["2/3", "1/3"], [0, 0], ["1/5", "4/5"]]) * alpha
        fluid = Fluid(matrix([[1, 0]]), d0 / c, to_claim, falling, to_wait)

    def ultimate(i: int, u: Number, y: Number) -> acb:
        return fluid.deficit_distribution(u, y, _STATES[i])

    functions: Functions = {
        "quiet_ij": lambda i, j, t: (d0 * t).exp()[_STATES[i], _STATES[j]],
        "g_ij": lambda i, j, x, t: walk.claims(True, _STATES[i], _STATES[j])(x, t),
        "G_i": ultimate,
        "Gbar_i": lambda i, u, y, t: ultimate(i, u, y) - _deficit_by(walk, _STATES[i], u, y, t),
    }
    return [_point(k, {sym.c: c, sym.i: k + 1, sym.m: 2}, functions) for k in range(2)]
