"""Questions that another entry answers, where the registry's methods cannot or are slow.

In finite time the methods invert a transform for each value, which is ten to a hundred times too
slow under an integral. And no process has waits whose shape is the symbol n. An entry's own left
side, and every question to a model that the user gives, still go to the methods.
"""

import sympy as sp

from ruinsym.papers import nomenclature as nt
from ruinsym.papers.topics import entries
from ruinsym.results.defined_functions import matched
from ruinsym.results.given import Given
from ruinsym.results.named_constants import real_root
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import n, s, t, u

# Each table gives an entry's name, by a function and its number of arguments.
_ERLANG_WAITS = {
    (nt.psi, 1): "erlang_waits_ruin",
    (nt.psi, 2): "erlang_waits_finite_ruin",
    (nt.w, 2): "erlang_waits_time_density",
    (nt.Phi, 4): "erlang_waits_time_transform",
}
_EXPONENTIAL_CLAIMS = {
    (nt.w, 2): "exponential_time_density_hyper",
    (nt.w_YT, 3): "exponential_deficit_independence",
    (nt.w_ST, 3): "exponential_total_independence",
    (nt.w_NST, 4): "exponential_count_time_total_density",
}
# By the ballot theorem, each is one integral of the density of the claims up to t.
_FROM_ZERO = {
    (nt.phi, 2): "survival_from_zero_by_surplus",
    (nt.psibar, 2): "deferred_ruin_definition",
    (nt.w, 2): "time_density_from_zero",
    (nt.w_YT, 3): "time_deficit_density_from_zero",
    (nt.w_ST, 3): "time_total_density_from_zero",
    (nt.Gbar, 3): "deferred_deficit_from_zero",
}


def stored(given: Given, name: str, *args: sp.Expr) -> sp.Expr:
    """An entry's right side, at these arguments of its left side."""
    entry = entries()[name]
    expr = given.put_in(entry.rhs, {nt.R: real_root(given, entry, nt.R)})
    return substitute(expr, matched(entry.lhs, args))


def shortcut(given: Given, call: nt.Quantity) -> sp.Expr | None:
    """None leaves the question to the methods."""
    key = call.func, len(call.args)
    if not given.has_open_shape and (given.given_process is not None or call == given.entry.lhs):
        return None
    if given.entry.setting.arrivals == "Erlang(n)":
        return stored(given, _ERLANG_WAITS[key], *call.args) if key in _ERLANG_WAITS else None
    if given.process.poisson_rate is None:
        return None
    if key in _EXPONENTIAL_CLAIMS and given.process.exponential_rate:
        return stored(given, _EXPONENTIAL_CLAIMS[key], *call.args)
    if key in _FROM_ZERO and call.args[0] == 0:
        return stored(given, _FROM_ZERO[key], *call.args)
    if key == (nt.psi, 2) and call.args[0] == 0:
        return 1 - nt.phi(*call.args)
    return _by_count(given, *call.args) if call.func == nt.w_NST else None


def _by_count(
    given: Given, count: sp.Expr, surplus: sp.Expr, total: sp.Expr, time: sp.Expr
) -> sp.Expr:
    first = stored(given, "first_claim_time_total_density", count, surplus, total, time)
    later = entries()["count_time_total_density" + ("_from_zero" if surplus == 0 else "")].rhs
    point = {n: count - 1, u: surplus, s: total, t: time}
    return sp.Piecewise((first, count <= 1), (given.put_in(later, point), True))
