"""A step proves its side conditions, states them, or is refused; and it shows its hypotheses."""

import pickle

import pytest
import sympy as sp
from sympy import Derivative, I, Integral, Piecewise, Subs, Sum, cos, exp, factorial, oo, pi, sqrt

from ruinsym import ModelError
from ruinsym.derivation import checked, equation, proved, proved_for
from ruinsym.symbolic.proof import ProofError

a, b, q, x, z = sp.symbols("a b q x z", positive=True)
r, w = sp.symbols("r w", real=True)
m, n = sp.symbols("m n", integer=True, positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
j = sp.Symbol("j", integer=True)
f, g = sp.Function("f"), sp.Function("g")
HALF = sp.S.Half
POINTS = [{a: "0.3"}, {a: "0.4"}]


def prove(lhs, rhs, **method):
    return proved("A claim.", equation(lhs, rhs), **method)


def check(lhs, rhs, points=POINTS, **method):
    return checked("A claim.", equation(lhs, rhs), points, **method)


def said(step, word):
    lines = (line.strip() for line in str(step).splitlines())
    return [line.removeprefix(f"{word} ") for line in lines if line.startswith(f"{word} ")]


FALSE = {
    "resonance": (Integral(cos(m * z) * cos(z), (z, 0, pi)), 0),
    "two integers": (Integral(sp.sin(m * z) * sp.sin(n * z), (z, 0, pi)), 0),
    "a nil rate": (Integral(exp(I * k * z), (z, 0, 2 * pi)), 0),
    "an integer divisor": ((m**2 - 1) / (m - 1), m + 1),
    "a growing integrand": (Integral(exp(-r * z), (z, 0, oo)), 1 / r),
    "a mirrored pole": (Integral(1 / w, (w, -1, 1)), 0),
    "a hidden pole": (Integral(sp.tan(w), (w, 0, pi)), -Integral(sp.tan(pi - w), (w, 0, pi))),
    "a moving pole": (Integral(1 / (w - a / 2), (w, 0, a)), 0),
    "infinity less infinity": (
        Integral((1 + z) / z, (z, 0, 1)) - Integral(1 / z, (z, 0, 1)),
        1,
    ),
    "two slow tails": (
        Integral(1 / (1 + z) + exp(-z), (z, 0, oo)) - Integral(1 / (1 + w), (w, 0, oo)),
        1,
    ),
    "a constant that diverges": (
        Derivative(Integral(1 + exp(-a * z), (z, 0, oo)), a),
        -1 / a**2,
    ),
    "two divergent series": (Sum(1 / j, (j, 1, oo)), Sum(1 / (k + 1), (k, 0, oo))),
    "terms that pass through zero": (
        Sum((2 * k - 6) * 2**k, (k, 0, oo)) - 2 * Sum((k - 3) * 2**k, (k, 0, oo)),
        0,
    ),
    "an infinite term": (Sum(1 / (k * (k + 1)), (k, 0, n)), Sum(1 / (j**2 + j), (j, 0, n))),
    "a backward sum": (Sum(k, (k, 3, 0)), 0),
    "half a term": (Sum(k, (k, 0, HALF)), Sum(HALF - k, (k, 0, HALF))),
    "a sum from minus infinity": (Sum(f(j), (j, -oo, 0)), Sum(f(j), (j, -oo, 1))),
    "a complex path": (Integral(sp.conjugate(sp.Symbol("v")), (sp.Symbol("v"), 0, I)), -HALF),
    "a point of the wrong sign": (Subs(Integral(exp(-a * z), (z, 0, oo)), a, -1), -1),
    "a corner": (Subs(Derivative(sp.Abs(r), r), r, 0), 0),
    "a jump": (Subs(Derivative(Piecewise((1, r > 0), (0, True)), r), r, 0), 0),
    "a moving jump": (Derivative(Integral(Piecewise((1, z < x), (0, True)), (z, 0, 1)), x), 0),
    "no limits": (Integral(z, z), z**2 / 2),
}


@pytest.mark.parametrize("sides", FALSE.values(), ids=FALSE)
def test_what_fails_at_an_allowed_value_is_refused(sides):
    with pytest.raises(ProofError):
        prove(*sides)


@pytest.mark.parametrize(
    "sides",
    [
        ((1 - q) * Sum(q**k, (k, 0, oo)), 1),
        (Sum(factorial(k) * q**k, (k, 0, oo)), 1 + Sum(factorial(k) * q**k, (k, 1, oo))),
    ],
)
def test_a_power_series_must_converge_wherever_its_variable_may_lie(sides):
    with pytest.raises(ProofError, match="diverges"):
        prove(*sides, series=q)


@pytest.mark.parametrize(
    ("sides", "method", "provisos"),
    [
        ((Integral(exp(a * z), (z, 0, 1)), (exp(a) - 1) / a), {}, []),
        ((Integral(exp(r * z), (z, 0, 1)), (exp(r) - 1) / r), {}, ["r ≠ 0"]),
        (((a - b) * Integral(exp((a - b) * z), (z, 0, 1)), exp(a - b) - 1), {}, ["a ≠ b"]),
        ((1 / (m - 1) - 1 / m, 1 / (m * (m - 1))), {}, ["m ≠ 1"]),
        ((1 / (sqrt(r**2 + a) - r), (sqrt(r**2 + a) + r) / a), {}, []),
        ((a, b), {"given": {equation(r * a, r * b): 1 / r}}, ["r ≠ 0"]),
        ((f(x) / g(x), 1), {"using": [{f(x): x - 1, g(x): x - 1}]}, ["x ≠ 1"]),
        ((r, 1), {"modulo": {r: f(0) * (r - 1)}}, ["f(0) ≠ 0"]),
        ((Derivative(sp.Abs(r), r), sp.sign(r)), {}, ["r ≠ 0"]),
        ((k * factorial(k - 1), factorial(k)), {}, ["k >= 1"]),
        ((Integral(f(z), (z, 0, x)), Integral(f(x - w), (w, 0, x))), {}, []),
        (
            (Integral(f(z), (z, 1, oo)), Integral(f(w + 1), (w, 0, oo))),
            {},
            ["the integrals converge"],
        ),
        ((Sum(f(j), (j, 1, oo)), Sum(f(k + 1), (k, 0, oo))), {}, ["the series converge"]),
        ((Sum(k, (k, 0, x)), Sum(x - k, (k, 0, x))), {}, ["x is an integer"]),
    ],
)
def test_a_condition_that_is_not_proved_is_stated(sides, method, provisos):
    step = prove(*sides, **method)
    assert said(step, "provided") == provisos
    assert ("provided" in step.latex()) == ("provided" in step._repr_markdown_()) == bool(provisos)


@pytest.mark.parametrize(
    ("sides", "method", "text", "latex"),
    [
        (((a + b) ** 2, a**2 + b**2), {"using": [{b: 0}]}, ["b = 0"], "$b = 0$"),
        ((sqrt(r**2), r), {"positive": iter([r])}, ["r > 0"], "$r > 0$"),
        ((a, b), {"given": {equation(2 * a, 2 * b): HALF}}, ["2*a = 2*b"], "$2 a = 2 b$"),
        ((r**4, 4), {"modulo": {r: r**2 - 2}}, ["r**2 - 2 = 0"], "$r^{2} - 2 = 0$"),
        ((f(2), 4), {"using": [{f(x): x**2, g(x): x}]}, ["f(x) = x**2"], "= x^{2}$"),
        ((f(2), 4), {"using": [{f: lambda at: at**2}]}, ["f(2) = 4"], "= 4$"),
        ((sqrt(r**2), r), {"using": [{r: r**2}]}, ["r → r**2"], r"$r \to r^{2}$"),
        ((sqrt(r**2), r), {"using": [{r: sp.Symbol("r", positive=True)}]}, ["r > 0"], "$r > 0$"),
        ((sp.Abs(a - b), a - b), {"using": [{a: b + q}]}, ["a = b + q", "q > 0"], "$q > 0$"),
    ],
)
def test_hypotheses_are_shown(sides, method, text, latex):
    step = prove(*sides, **method)
    assert said(step, "assuming") == text
    assert latex in step.latex() and latex in step._repr_markdown_()
    assert str(pickle.loads(pickle.dumps(step))) == str(step)


def test_every_kind_of_step_shows_its_hypotheses():
    assert said(check((a + 1) ** b, a**2 + 2 * a + 1, using=[{b: 2}]), "assuming") == ["b = 2"]
    step = proved_for(
        "A claim.",
        equation(r**n * b, 2),
        {n: [2, 3]},
        using=[{b: 1}],
        modulo=lambda order: {r: r**order - 2},
    )
    assert said(step, "assuming") == ["b = 1", "r**2 - 2 = 0 at n = 2", "r**3 - 2 = 0 at n = 3"]


CONTRADICTIONS = {
    "0 = 1": {"given": {equation(0, 1): b - a}},
    "decided": {"given": {sp.Eq(0, 1): a - b}},
    "a = a + 1": {"given": {equation(a, a + 1): b - a}},
    "two values": {"given": {equation(r, 0): a - b, equation(r, 1): b - a}},
    "three equations": {
        "given": {equation(r, w): b - a, equation(w, q): b - a, equation(q, r + 1): b - a}
    },
    "a sum of positives": {"given": {equation(a + b, 0): (a - b) / (a + b)}},
    "dividing by the hypothesis": {"given": {equation(r, w): (a - b) / (r - w)}},
    "dividing by an integer": {"given": {equation((m - 1) * a, (m - 1) * b): 1 / (m - 1)}},
    "a positive zero": {"given": {equation(q, 0): (a - b) / q}},
    "a later sign": {"using": [{a: b, q: r}, {r: -1}]},
    "a number": {"using": [{a: b, pi: 3}]},
    "two rules": {"using": [{a: b}, {r: 0}, {r: 1}]},
    "a rule and an equation": {"using": [{r: 0}], "given": {equation(r, 1): b - a}},
    "two definitions": {"using": [{a: b}, {f(x): x}, {f(x): x + 1}]},
    "a definition and a value": {"using": [{f(x): x}], "given": {equation(f(1), 2): b - a}},
    "a declared sign": {"using": [{a: -1, b: -1}]},
    "a declared integer": {"using": [{a: b, m: HALF}]},
    "a sign and a value": {"using": [{a: b, r: 0}], "positive": [r]},
    "a sign and an equation": {"using": [{a: b}], "modulo": {r: r + q}, "positive": [r]},
    "two signs": {"using": [{a: b}], "positive": [sp.Symbol("v", negative=True)]},
    "no real root": {"using": [{a: b}], "modulo": {r: r**2 - r + 1}},
    "no positive root": {"using": [{a: b}], "modulo": {q: q**2 + 3 * q + 2}},
    "no whole root": {"using": [{a: b}], "modulo": {m: m**2 - 2}},
}


@pytest.mark.parametrize("method", CONTRADICTIONS.values(), ids=CONTRADICTIONS)
def test_hypotheses_that_contradict_each_other_prove_nothing(method):
    with pytest.raises(ProofError, match=r"contradict|false|divides"):
        prove(a, b, **method)


@pytest.mark.parametrize(
    "sides", [(Integral(exp(z), (z, 0, 1)), 2), (Derivative(exp(z), z), 0)], ids=str
)
def test_a_value_at_one_point_is_not_one_at_every_point(sides):
    with pytest.raises(ProofError):
        prove(*sides, using=[{exp(z): 2}])


_TINY = [{a: "1e-8"}, {a: "2e-8"}]
_SMALL = [{a: "1/200"}, {a: "1/300"}]
_EULER = Integral(exp(-z) / (1 + a * z), (z, 0, oo))
_MOMENTS = Sum(2 * a**k * factorial(2 * k + 1) / factorial(k), (k, 0, 8))
DIVERGENT = {
    "a late growth": (Integral(exp(a * z - sqrt(z)), (z, 0, oo)), _MOMENTS, _TINY),
    "a very late growth": (
        Integral(exp(a * z - sqrt(z)), (z, 0, oo)),
        2 + a,
        [{a: "1e-40"}, {a: "2e-40"}],
    ),
    "a faint tail": (Integral(exp(-a * z) + 1 / (10**80 + z), (z, 0, oo)), 1 / a, POINTS),
    "an asymptotic series": (Sum(factorial(k) * (-a) ** k, (k, 0, oo)), _EULER, _SMALL),
    "a faint series": (Sum(a**k + 1 / (10**80 * (k + 1)), (k, 0, oo)), 1 / (1 - a), POINTS),
    "one of products": (Sum((-a) ** k * sp.Product(m, (m, 1, k)), (k, 0, oo)), _EULER, _SMALL),
    "a faint pole": (Integral(a + 1 / (10**9 * w), (w, -1, 1)), 2 * a, POINTS),
    "one of integrals": (
        Sum((-a) ** k * Integral(z**k * exp(-z), (z, 0, oo)), (k, 0, oo)),
        _EULER,
        _SMALL,
    ),
    "one in an integral": (
        Integral(Sum(factorial(k) * (-a * w) ** k, (k, 0, oo)), (w, 0, 1)),
        Sum(factorial(k) * (-a) ** k / (k + 1), (k, 0, 60)),
        _SMALL,
    ),
    "a mirrored pole": (Integral(a + 1 / w, (w, -1, 1)), 2 * a, POINTS),
    "two mirrored poles": (Integral(a + w / (w**2 - a**2), (w, -1, 1)), 2 * a, POINTS),
    "a hidden pole": (Integral(a + sp.tan(w), (w, 0, pi)), pi * a, POINTS),
    "a pole on each side": (Integral(a / z, (z, 0, 1)), a * Integral(1 / w, (w, 0, 1)), POINTS),
    "a double zero": (
        Integral(a / (1 - cos(w - 1)), (w, 0, 3)),
        a * Integral(1 / (1 - cos(z - 1)), (z, 0, 3)),
        POINTS,
    ),
    "terms that pause": (a * Sum((k - 1) * (k - 2) * (k - 3) / 2**k, (k, 0, oo)), -6 * a, POINTS),
}


@pytest.mark.parametrize("case", DIVERGENT.values(), ids=DIVERGENT)
def test_a_check_sees_past_the_terms_that_it_adds(case):
    with pytest.raises(ProofError):
        check(*case)


def test_a_check_says_where_it_could_not_look():
    assert said(check(Integral(exp(-a * z), (z, 0, oo)), 1 / a), "provided") == []
    step = check(Integral(f(a * z), (z, 0, oo)), 1 / a, functions={"f": lambda at: (-at).exp()})
    assert said(step, "provided") == ["the integrals converge"]
    step = check(Sum(sp.fibonacci(k) * a**k, (k, 0, oo)), a / (1 - a - a**2))
    assert said(step, "provided") == ["the series converge"]


@pytest.mark.parametrize(
    "points",
    [
        [{a: 1}, {a: 1}],
        [{a: 1}, {a: "1.0"}, {a: 1.0}],
        [{a: 1, b: 2}, {a: 1, b: 3}],
        [{a: 1}, {a: 1 + sp.Rational(1, 10**40)}],
    ],
)
def test_copies_of_a_point_are_one_point(points):
    with pytest.raises(ModelError, match="two points that differ in a"):
        check(a**2, a, points)


def test_only_different_points_are_counted():
    assert check((a + 1) ** 2, a**2 + 2 * a + 1, POINTS * 2).evidence == "30 digits at 2 points"
    assert check(Integral(exp(z), (z, 0, 1)), sp.E - 1, [{}, {}]).evidence == "30 digits"


@pytest.mark.parametrize("digits", [0, -3, 0.5, True, "30", 10**9])
def test_a_check_needs_a_number_of_digits(digits):
    with pytest.raises(ModelError, match="digits"):
        check(a + 1, a + sp.Rational(11, 10), digits=digits)


def test_a_bound_variable_does_not_capture_a_parameter_of_a_definition():
    h, w = sp.Function("h"), sp.Symbol("w")
    area = sp.Integral(h(z), (z, 0, 1))
    for rule in ({h(w): z * w}, {h: sp.Lambda(w, z * w)}):
        prove(area, z / 2, using=[rule])
        prove(Subs(h(z), z, 2), 2 * z, using=[rule])
        with pytest.raises(ProofError):
            prove(area, sp.Rational(1, 3), using=[rule])
