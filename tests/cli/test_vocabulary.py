import io
from contextlib import redirect_stderr, redirect_stdout, suppress

import pytest
import sympy as sp
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ruinsym as rs
from ruinsym.cli import main
from ruinsym.cli.expressions import FUNCTIONS
from ruinsym.cli.vocabulary import QUESTIONS, Reader, laws


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("  ERLANG ( 2 ,3 ) ", rs.Erlang(2, 3)),
        ("erlang(rate=3, Shape=2)", rs.Erlang(2, 3)),
        ("erlang(2, rate = 1/3)", rs.Erlang(2, "1/3")),
        ("Generalized Erlang([1, 2])", rs.GeneralizedErlang([1, 2])),
        ("hyper-exponential((25%, .75), [1e0, 2])", rs.Hyperexponential([0.25, 0.75], [1, 2])),
        ("coxian([2], [])", rs.Coxian([2], [])),
        ("phase_type([1, 0], [[−2, 1], [1, -3]])", rs.PhaseType([1, 0], [[-2, 1], [1, -3]])),
        ("gamma(2.5, 1_000)", rs.Gamma(2.5, 1000)),
        ("Log Normal(mu=-1, sigma=sqrt(2))", rs.Lognormal(-1, sp.sqrt(2))),
        ("pareto(2, 1).limited(10).scaled(50%)", rs.Pareto(2, 1).limited(10).scaled(0.5)),
        ("weibull(2^-1, 3).shifted(amount=1)", rs.Weibull(0.5, 3).shifted(1)),
        ("empirical([1, 2.5, 1])", rs.Empirical([1, 1, 2.5])),
        ("empirical(1, 2.5, 1)", rs.Empirical([1, 1, 2.5])),
        ("empirical(2*(1 + 2), 1)", rs.Empirical([1, 6])),
        ("density(2*exp(-2*x))", rs.Density(2 * sp.exp(-2 * rs.x))),
        ("density(piecewise((2*x, x < 1)))", rs.Density(sp.Piecewise((2 * rs.x, rs.x < 1)))),
        (
            "mixture([1/2, 1/2], [constant(0), mixture([1], [uniform(0, 2)])])",
            rs.Mixture([0.5, 0.5], [rs.Constant(0), rs.Mixture([1], [rs.Uniform(0, 2)])]),
        ),
    ],
)
def test_laws(text, law):
    assert Reader().law(text) == law


@pytest.mark.parametrize(
    ("text", "value"),
    [("1 - 2 - 3", -4), ("2/4/5", "1/10"), ("-2**2", -4), ("2^3^2", 512), ("1 + 2*3%", "1.06")],
)
def test_precedence(text, value):
    assert Reader().value(text) == sp.Rational(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the text ends"),
        ("erlang(2", "the text ends"),
        ("erlang(2 2)", "expected ','"),
        ("erlang(2)", "lacks its rate"),
        ("erlang(1, 2, 3)", "too many"),
        ("erlang(2, shape=2)", "given twice"),
        ("erlang(2, scale=2)", "no parameter 'scale'"),
        ("expnential(1)", "did you mean exponential"),
        ("exp(1/0)", "division by zero"),
        ("exp(sqrt(-1))", "not a real number"),
        ("exp(1).__class__()", "unknown change"),
        ("exp(eval('1'))", "unknown function"),
        ("exp(9**9**9)", "limit"),
        ("exp(((9**999)**999)**999)", "limit"),
        ("exp(exp(exp(exp(9))))", "limit"),
        ("exp(1e999999999)", "limit"),
        ("exp((a + 1)**1000**2)", "limit"),
        ("exp(exp(10**9 * log(3)))", "limit"),
        ("exp(sqrt(10**3000 + 1))", "limit"),
        ("erlang(10**9, 1)", "limit"),
        pytest.param("exp(" + "(" * 5000 + "1" + ")" * 5001, "nesting", id="brackets"),
        pytest.param("exp(" + "-" * 5000 + "1)", "nesting", id="signs"),
        pytest.param("exp(1)" + ".scaled(2)" * 5000, "nesting", id="methods"),
        pytest.param("exp(" + "+a" * 5000 + ")", "terms", id="terms"),
        pytest.param("1" * 200_000, "length", id="long"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(rs.ModelError, match=words):
        Reader().law(text)


def test_text_is_never_run(tmp_path):
    mark = tmp_path / "mark"
    for text in (f"open('{mark}', 'w')", f"exp(\"open('{mark}', 'w')\")"):
        with pytest.raises(rs.ModelError):
            Reader().law(text)
    assert not mark.exists()


seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
ATOMS = "0 1 2 0.5 1/3 -1 10% 1e300 1e-300 999 inf nan a x T Y N true pi '1' []"


def calls(names, inner):
    keyword = st.sampled_from(["", "", "", "rate=", "given_ruin=", "discount="])
    arguments = st.lists(st.tuples(keyword, inner).map("".join), max_size=3).map(", ".join)
    return st.builds("{}({})".format, st.sampled_from(sorted(names)), arguments)


def grown(inner):
    marks = st.sampled_from(["+", "-", "*", "/", "**", "<", ">=", "==", "&"])
    return st.one_of(
        st.builds("({} {} {})".format, inner, marks, inner),
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
        calls(FUNCTIONS, inner),
    )


expressions = st.recursive(st.sampled_from(ATOMS.split()), grown, max_leaves=5)


@settings(seeded, max_examples=400)
@given(st.text(max_size=30) | st.text("exp(rlang)[],=.*-+/%^'\"<&12 ", max_size=30))
def test_any_text_is_a_law_or_a_clear_mistake(text):
    with suppress(rs.ModelError):
        assert isinstance(Reader().law(text), (list, *laws().values()))


@settings(seeded, max_examples=300)
@given(
    st.tuples(st.just("--claims"), calls(laws(), expressions))
    | st.tuples(st.just("--ask"), calls(QUESTIONS.values(), expressions))
    | st.tuples(st.sampled_from(["--rate", "--premium", "-u"]), expressions)
)
def test_any_option_gets_an_answer_or_one_line(option):
    # An unused -y stops the command once it has built its formula, which keeps this quick.
    options = {"--rate": "1", "--claims": "exp(1)", "--premium": "2", "-y": "1"} | dict([option])
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([f"{flag}={text}" for flag, text in options.items()])
    assert (status, err.getvalue().count("\n")) in [(0, 0), (2, 1)], err.getvalue()
