"""Every density and probability as an expression in `PenaltyMean`, or a refusal."""

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.kernels.query import AFTER, AT, BY
from ruinsym.laws import regularity
from ruinsym.laws.law import Law
from ruinsym.methods.penalty_transform.expectations import expectation
from ruinsym.methods.penalty_transform.penalty_mean import Request
from ruinsym.methods.penalty_transform.surplus import between, claim_density, claim_tail, occupation
from ruinsym.problem.questions import Measure, Span
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.problem.solution import Solution, refuse
from ruinsym.symbolic.cases import branches
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import N, S, T, X, Y, n, s, t, u, x, y


def measure(process: RiskProcess, question: Measure) -> sp.Expr:
    """The expression to evaluate."""
    request = Request(process, discount=question.discount)
    if question.densities:
        return _density(request, question.densities)
    if question.spans:
        return _probability(request, question.spans)
    return expectation(request, question.penalty)


def after_time_zero(expr: sp.Expr, question: Measure) -> Solution:
    """The operators print their own formulas; only the branches for the edges are dropped."""
    starts = [part for part in expr.atoms(sp.Piecewise) if part.args[0].cond == sp.Eq(t, 0)]
    if T not in question.densities or not starts:
        return Solution.in_usual_case(expr)
    return Solution(written_out(expr.xreplace({p: p.args[-1].expr for p in starts})), (t > 0,))


def _density(request: Request, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    process, wanted = request.process, set(variables)
    if regularity.has_atoms(process.claims) and (S in wanted or (T in wanted and wanted & {X, Y})):
        names = ", ".join(map(str, variables))
        raise ModelError(
            f"there is no density of {names}, as the claims have atoms; "
            "ask probability for bounds on them"
        )
    time, deficit, jacobian = (t if T in wanted else None), (y if Y in wanted else None), sp.S.One
    if S in wanted and time is not None:
        deficit = s - u - process.premium * t
    elif S in wanted and deficit is not None:
        time, jacobian = (s - u - y) / process.premium, 1 / process.premium
    elif S in wanted and (X in wanted or process.poisson_rate is None):
        refuse("the density of S without T or Y", "ask for one of them as well")
    request = request.changed(count=AT, number=n) if N in wanted else request
    if X in wanted:
        request = request.changed(surplus_at=x)
        weight = claim_tail(process, x) if deficit is None else claim_density(process, x + deficit)
    else:
        request, weight = request.changed(deficit_at=deficit), sp.S.One
    if time is not None:
        return jacobian * weight * time_density(request.changed(clock=AT, argument=time))
    if S in wanted:
        total = request.changed(clock=AT, clock_is_total=True, argument=s)
        return branches((sp.S.Zero, s <= u), (total.node(), True))
    return weight * (occupation(request) if X in wanted else request.node())


def time_density(request: Request) -> sp.Expr:
    """With its value at time zero, and for (T, X) the Dirac term of ruin at the first claim."""
    process, time = request.process, request.argument
    if all(map(regularity.is_discrete, process.waits)) and isinstance(process.first_wait, Law):
        raise ModelError("T has no density, as the waits are discrete; ask probability(T <= t)")
    if request.surplus_at is not None:
        rate, free = process.poisson_rate, 1 - claim_tail(process, sp.S.Zero)
        first = rate * sp.exp(-(rate + request.discount) * time)
        if request.count:
            others = (rate * free * time) ** (n - 1) / sp.factorial(n - 1)
            first *= branches((sp.S.One, sp.Eq(n, 1)), (others if free != 0 else sp.S.Zero, True))
        else:
            first *= sp.exp(rate * free * time)
        spike = first * sp.DiracDelta(request.surplus_at - u - process.premium * time)
        # On that line itself, the continuous part is that of one vanishing claim before ruin.
        edge = first * rate * time * _density_at_zero(process.claims)
        is_edge = False if request.count else sp.Eq(request.surplus_at, u + process.premium * time)
        cases = (sp.S.Zero, sp.Eq(time, 0)), (edge, is_edge), (request.node(), True)
        return spike + branches(*cases)
    start = _at_time_zero(request)
    return (
        request.node()
        if start is None
        else branches((start, sp.Eq(time, 0)), (request.node(), True))
    )


def _density_at_zero(law: Law) -> sp.Expr:
    value = substitute(law.density(x).replace(sp.DiracDelta, lambda *at: 0), {x: sp.S.Zero})
    return sp.oo if value.has(sp.zoo, sp.nan) else value


def _at_time_zero(request: Request) -> sp.Expr | None:
    """The density of ruin by the first claim, unless claims can come in batches."""
    process = request.process
    plain = Request(process, clock=AT, argument=request.argument, discount=request.discount)
    if request.changed(deficit_at=None, count=None, number=None) != plain:
        return None
    if any(
        substitute(law.tail(x), {x: sp.S.Zero}).doit() != 1
        for law in process.waits
        if not law.is_phase_type
    ):
        return None
    if any(law.has_known_phases and law.phases.atom != 0 for law in process.waits):
        return None
    first = process.first_wait
    arrival = _density_at_zero(first) if isinstance(first, Law) else 1 / process.wait.mean
    deficit = request.deficit_at
    fatal = claim_tail(process, u) if deficit is None else claim_density(process, u + deficit)
    value = sp.oo if arrival == sp.oo else arrival * fatal
    return branches((value, sp.Eq(n, 1)), (sp.S.Zero, True)) if request.count else value


def _probability(request: Request, spans: dict[sp.Symbol, Span]) -> sp.Expr:
    process = request.process
    if S in spans and process.poisson_rate is None:
        refuse("a bound on S when waits are not exponential", "its moments are known")
    if S in spans and (T in spans or Y in spans):
        if regularity.has_atoms(process.claims):
            refuse("bounds on S with T or Y when the claims have atoms", "S may be bounded alone")
        return _with_total(request, spans)
    for variable, name in ((X, "surplus"), (Y, "deficit")):
        span = spans.get(variable, Span())
        request = request.changed(**{f"{name}_above": span.low} if span.has_low else {})
        request = request.changed(**{f"{name}_by": span.high} if span.has_high else {})
    counts = [(1, request)]
    if N in spans:
        low, high = spans[N].low, spans[N].high
        counts = [
            (sign, request.changed(count=k, number=at)) for sign, k, at, _ in _sides(spans[N])
        ]
        counts = [(1, request.changed(count=AT, number=high))] if high - low == 1 else counts
    clock = spans.get(S) or spans.get(T)
    if clock is None:
        return sp.Add(
            *(sign * (own.node() if N in spans else between(own)) for sign, own in counts)
        )
    return sp.Add(
        *(
            sign
            * side
            * _bounded(
                own.changed(
                    clock=mode, argument=at, clock_is_strict=strict, clock_is_total=S in spans
                )
            )
            for sign, own in counts
            for side, mode, at, strict in _sides(clock)
        )
    )


def _with_total(request: Request, spans: dict[sp.Symbol, Span]) -> sp.Expr:
    """Bounds on S with T or Y, none of which has atoms, by way of S = u + c T + Y."""
    premium = request.process.premium
    time, deficit, total = (spans.get(variable, Span()) for variable in (T, Y, S))
    others = {variable: span for variable, span in spans.items() if variable in (X, N)}
    soonest, least = (span.low if span.has_low else sp.S.Zero for span in (time, deficit))

    def over(level: sp.Expr, top: sp.Expr) -> sp.Expr:
        """Y > level and S <= top. The node measures the deficit, and so S, from that level."""
        above = request.changed(deficit_above=level)
        return _probability(above, others | {S: Span(high=top - level)})

    def by(horizon: sp.Expr, top: sp.Expr) -> sp.Expr:
        """T <= horizon and S <= top. The first implies the second if Y is under `turn`, and the
        second implies the first if it is over."""
        beyond = over(deficit.high, top) if deficit.has_high else sp.S.Zero
        if horizon == sp.oo:
            return over(least, top) - beyond
        turn, timed = top - u - premium * horizon, others | {T: Span(high=horizon)}
        early = _probability(request, timed | {Y: Span(deficit.low, turn)})
        return branches(
            (over(least, top) - beyond, turn <= least),
            (
                _probability(request, timed | {Y: deficit}),
                deficit.has_high and turn >= deficit.high,
            ),
            (early + over(turn, top) - beyond, True),
        )

    def up_to(top: sp.Expr) -> sp.Expr:
        inside = by(time.high, top) - (by(time.low, top) if time.has_low else 0)
        return branches((sp.S.Zero, top <= u + premium * soonest + least), (inside, True))

    if total.has_high:
        expr = up_to(total.high)
    else:
        expr = _probability(request, {k: span for k, span in spans.items() if k != S})
    if not total.has_low:
        return expr
    most = u + premium * time.high + deficit.high
    is_empty = time.has_high and deficit.has_high and total.low >= most
    return branches((sp.S.Zero, is_empty), (expr - up_to(total.low), True))


def _sides(span: Span) -> list[tuple[int, str, sp.Expr, bool]]:
    """The span as signed one-sided bounds: (sign, mode, where, whether BY leaves that out)."""
    upper = [(1, BY, span.high, not span.includes_high)] if span.has_high else []
    if not span.has_low:
        return upper
    return (
        [*upper, (-1, BY, span.low, span.includes_low)]
        if upper
        else [(1, AFTER, span.low, span.includes_low)]
    )


def _bounded(request: Request) -> sp.Expr:
    """A bound on T or S."""
    process = request.process
    start = u if request.clock_is_total else 0
    if request.clock == BY and process.poisson_rate is not None:
        return branches((sp.S.Zero, sp.Le(request.argument, start)), (request.node(), True))
    return request.node()
