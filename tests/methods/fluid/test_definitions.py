"""Each kernel of the fluid queue against what it prints, evaluated by mpmath alone."""

from dataclasses import replace
from itertools import product

import pytest
import sympy as sp
from sympy import Rational

import ruinsym as rs
from ruinsym.kernels.fluid.paths import Path
from ruinsym.kernels.weights import Powers, Weights
from ruinsym.methods.fluid.critical import Undiscounted
from ruinsym.methods.fluid.functional import Functional
from ruinsym.methods.fluid.residue import Residue, residues
from ruinsym.methods.fluid.term import FluidTerm
from ruinsym.numerics.inversion import AFTER, AT, BY
from ruinsym.problem.bounds import Bound
from ruinsym.symbolic.definitions import Solves, equal
from ruinsym.symbolic.matrix_notation import MatrixName, OrderedSum, negative
from tests.methods.fluid.in_matrices import by_matrices


def or_zero(law, share):
    return rs.Mixture([share, 1 - Rational(share)], [rs.Constant(0), law])


def markov(loading):
    claims = [rs.Exponential(1), rs.Exponential(3)]
    return rs.MarkovArrival(
        D0=[[-3, 1], [2, -5]], D1=[[1, 1], [0, 3]], claims=claims, loading=loading
    )


# No two of the Markov process's matrices commute, so the order of the factors matters.
MARKOV = markov("1/2").process
RENEWAL = rs.SparreAndersen(wait=rs.Exponential(2), claims=rs.Erlang(2, 3), premium=2).process
DELAYED = rs.SparreAndersen(
    wait=rs.Exponential(2), first_wait=rs.Exponential(1), claims=rs.Exponential(1), premium=3
).process
STATIONARY = rs.SparreAndersen(
    wait=rs.Erlang(2, 2), first_wait="stationary", claims=rs.Exponential(1), premium=2
).process
EMPTY_CLAIMS = rs.Classical(rate=2, claims=or_zero(rs.Erlang(2, 3), "1/3"), premium=2).process
EMPTY_BOTH = rs.SparreAndersen(
    wait=or_zero(rs.Exponential(1), "1/4"), claims=or_zero(rs.Erlang(2, 3), "1/3"), premium=2
).process

DISTANCE, X, Y, TIME, COUNT = Rational(7, 10), Rational(2, 5), Rational(1, 3), sp.S(2), sp.S(3)
WEIGHTS = Weights(Rational(1, 5), Rational(4, 5), Rational(1, 4), Rational(1, 2))
PATHS = [
    (path, mode)
    for path, mode in product(Path, (AT, AFTER))
    if mode == AT or path.name.startswith("VISITS")
]


def term(process, path=Path.FIRST_PASSAGE, surplus=AT, deficit=AFTER, **others):
    x = sp.S.Zero if path == Path.FIRST_PASSAGE else X
    bounds = {"surplus": Bound(surplus, x), "deficit": Bound(deficit, Y)}
    return FluidTerm.of(replace(Functional(process, path, DISTANCE, **bounds), **others))


def assert_defined(operator, rel=1e-10):
    expected = by_matrices(operator)
    assert abs(expected) > 1e-6
    assert float(operator) == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize(("path", "surplus"), PATHS)
@pytest.mark.parametrize("deficit", [AT, BY, AFTER])
def test_each_path_and_deficit(path, surplus, deficit):
    assert_defined(term(MARKOV, path, surplus, deficit))
    assert_defined(term(MARKOV, path, surplus, deficit, weights=WEIGHTS))
    assert_defined(term(EMPTY_CLAIMS, path, surplus, deficit, weights=WEIGHTS))


@pytest.mark.parametrize("process", [RENEWAL, DELAYED, STATIONARY, EMPTY_BOTH])
@pytest.mark.parametrize("deficit", [AT, BY, AFTER])
def test_each_first_wait(process, deficit):
    assert_defined(term(process, deficit=deficit))
    assert_defined(term(process, deficit=deficit, weights=WEIGHTS))


def test_weights_that_grow():
    weights = Weights(Rational(-1, 100), Rational(101, 100), Rational(-1, 10), Rational(-1, 10))
    assert_defined(term(MARKOV, Path.VISITS_ABOVE, AFTER, weights=weights))


@pytest.mark.parametrize(("path", "surplus"), [k for k in PATHS if k[0] != Path.FIRST_CLAIM])
@pytest.mark.parametrize("mode", [AT, BY, AFTER])
def test_each_bound_on_time(path, surplus, mode):
    assert_defined(term(RENEWAL, path, surplus, time=Bound(mode, TIME)), rel=1e-6)


@pytest.mark.parametrize("process", [MARKOV, EMPTY_BOTH])
@pytest.mark.parametrize("mode", [AT, BY, AFTER])
def test_a_bound_on_time_with_weights(process, mode):
    assert_defined(term(process, time=Bound(mode, TIME), weights=WEIGHTS), rel=1e-6)


def test_all_of_a_term_comes_after_a_time_before_its_delay():
    early = term(RENEWAL, Path.VISITS_ABOVE, AFTER, time=Bound(AFTER, sp.S(-1)))
    assert_defined(early)


@pytest.mark.parametrize(("path", "surplus"), PATHS)
@pytest.mark.parametrize("mode", [AT, BY, AFTER])
def test_each_bound_on_count(path, surplus, mode):
    assert_defined(term(EMPTY_CLAIMS, path, surplus, count=Bound(mode, COUNT)))


@pytest.mark.parametrize("process", [MARKOV, EMPTY_BOTH])
@pytest.mark.parametrize("mode", [AT, BY, AFTER])
def test_a_bound_on_count_with_weights(process, mode):
    assert_defined(term(process, count=Bound(mode, COUNT), weights=WEIGHTS))


@pytest.mark.parametrize(("time", "count"), list(product((AT, BY), repeat=2)))
def test_bounds_on_both(time, count):
    assert_defined(term(RENEWAL, time=Bound(time, TIME), count=Bound(count, sp.S(2))), rel=1e-6)


@pytest.mark.parametrize(
    ("process", "path", "time", "deficit"),
    [
        *((RENEWAL, Path.FIRST_PASSAGE, mode, AT) for mode in (AT, BY, AFTER)),
        (RENEWAL, Path.FIRST_PASSAGE, AT, AFTER),
        (RENEWAL, Path.VISITS_AFTER_RUIN, AT, AT),
        (EMPTY_BOTH, Path.FIRST_PASSAGE, AT, AT),
    ],
)
def test_the_total(process, path, time, deficit):
    total = term(process, path, deficit=deficit, time=Bound(time, TIME), is_of_total=True)
    assert_defined(total, rel=1e-6)


@pytest.mark.parametrize(
    ("process", "path", "powers"),
    [
        (MARKOV, Path.FIRST_PASSAGE, Powers(time=1, deficit=2)),
        (RENEWAL, Path.FIRST_PASSAGE, Powers(time=2)),
        (RENEWAL, Path.FIRST_PASSAGE, Powers(time=1, count=1)),
        (EMPTY_BOTH, Path.FIRST_PASSAGE, Powers(count=2, deficit=1)),
        (RENEWAL, Path.VISITS_BELOW, Powers(surplus=1, deficit=1)),
        (RENEWAL, Path.VISITS_ABOVE, Powers(count=1, surplus=2)),
        (EMPTY_CLAIMS, Path.VISITS_AFTER_RUIN, Powers(1, 1, 1, 1)),
    ],
)
@pytest.mark.parametrize("weights", [Weights(*map(sp.S, (0, 1, 0, 0))), WEIGHTS])
def test_moments(process, path, powers, weights):
    surplus = AT if path == Path.FIRST_PASSAGE else AFTER
    assert_defined(term(process, path, surplus, powers=powers, weights=weights))


@pytest.mark.parametrize("discount", [0, "1/5"])
def test_a_residue(discount):
    found = residues(markov("1/2").process, Rational(discount))
    assert len(found) == 2
    for residue, _ in found:
        passage, rate = residue.args
        # The root has a test of its own.
        assert_defined(Residue(passage, Rational(sp.N(rate, 60))))


def test_the_limit_at_zero_loading():
    model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=0)
    (limit,) = model.density(rs.X).subs(u=1, x="1/2").quantity.numeric.atoms(Undiscounted)
    assert_defined(limit, rel=1e-9)


def with_a_sign_flipped(line):
    """The line, once for each of its terms."""
    if isinstance(line, Solves):
        for equation in with_a_sign_flipped(line.equation):
            yield Solves(line.name, line.unknown, equation, line.which)
    elif sums := [side for side in line.args if isinstance(side, OrderedSum)]:
        (side,), terms = sums, sums[0].args
        for k in range(len(terms)):
            flipped = OrderedSum(*terms[:k], negative(terms[k]), *terms[k + 1 :])
            yield equal(*(flipped if old == side else old for old in line.args))
    else:
        yield equal(line.lhs, -line.rhs)


def test_a_wrong_sign_in_any_line_is_caught(monkeypatch):
    right = term(RENEWAL, Path.VISITS_AFTER_RUIN, AFTER, AT, weights=WEIGHTS)
    lines, value = right.where(), float(right)
    assert {name.name for name in sp.Tuple(*lines).atoms(MatrixName)} == {
        *("Ψ", "U", "K", "Z", "W", "q", "π", "Q++", "Q+-", "Q-+", "Q--")
    }
    for line in lines:
        for wrong in with_a_sign_flipped(line):
            changed = tuple(wrong if old == line else old for old in lines)
            monkeypatch.setattr(FluidTerm, "where", lambda self, changed=changed: changed)
            try:
                assert by_matrices(right) != pytest.approx(value, rel=1e-3), wrong
            except ArithmeticError:
                continue
