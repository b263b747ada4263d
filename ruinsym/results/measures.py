"""The named functions that are questions about the risk process. The registry answers them."""

from functools import cache, lru_cache

import sympy as sp

from ruinsym.methods.registry import SOLVER
from ruinsym.papers import nomenclature as nt
from ruinsym.problem.questions import RUIN, Measure, Question, Span, Survival, ruin_by
from ruinsym.results import from_zero
from ruinsym.results.defined_functions import is_instance, matched
from ruinsym.results.given import Given
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, delta, n, s, t, u, x, y


@cache
def _questions() -> dict[sp.Expr, Question]:
    by_t, after_t = {T: Span(high=t)}, {T: Span(low=t)}
    by_x, by_y, by_s = {X: Span(high=x)}, {Y: Span(high=y)}, {S: Span(high=s)}
    return {
        nt.psi(u): RUIN,
        nt.phi(u): Survival(sp.oo),
        nt.psi(u, t): ruin_by(t),
        nt.phi(u, t): Survival(t),
        nt.psibar(u, t): Measure.of(spans=after_t),
        nt.G(u, y): Measure.of(spans=by_y),
        nt.G(u, y, t): Measure.of(spans=by_y | by_t),
        nt.Gbar(u, y, t): Measure.of(spans=by_y | after_t),
        nt.H(u, x, y): Measure.of(spans=by_x | by_y),
        nt.Hbar(u, x, y, t): Measure.of(spans=by_x | by_y | after_t),
        nt.Omega(u, s): Measure.of(spans=by_s),
        nt.W_NST(n, u, s, t): Measure.of(spans={N: Span(n - 1, n)} | by_s | by_t),
        nt.f(u, x): Measure.of(densities=[X]),
        nt.g_Y(u, y): Measure.of(densities=[Y]),
        nt.h(u, x, y): Measure.of(densities=[X, Y]),
        nt.h(u, x, y, delta): Measure.of(densities=[X, Y], discount=delta),
        nt.w(u, t): Measure.of(densities=[T]),
        nt.w_YT(u, y, t): Measure.of(densities=[Y, T]),
        nt.w_S(u, s): Measure.of(densities=[S]),
        nt.w_ST(u, s, t): Measure.of(densities=[S, T]),
        nt.w_NS(n, u, s): Measure.of(densities=[N, S]),
        nt.w_NST(n, u, s, t): Measure.of(densities=[N, S, T]),
        nt.Phi(u, delta, nt.r, nt.a): Measure.of(penalty=sp.exp(-delta * T - nt.r * S) * nt.a**N),
    }


def asked(given: Given, call: nt.Quantity) -> sp.Expr:
    """The answer to the question that a named function stands for, at its arguments."""
    for pattern, question in _questions().items():
        if is_instance(call, pattern):
            return answer(given, question, matched(pattern, call.args))
    raise LookupError(f"nothing gives {call} a value")


def answer(given: Given, question: Question, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    if point[u] == 0 and isinstance(question, Measure) and from_zero.applies(given, question):
        return substitute(from_zero.measure_from_zero(given, question), point)
    return substitute(_for_numbers(given.process, question), point)


_for_numbers = lru_cache(maxsize=128)(SOLVER.for_numbers)
