"""The formula behind a number of the general method, as it is printed."""

from typing import Any

import sympy as sp

from ruinsym.kernels.query import AFTER, AT
from ruinsym.laws.law import Law
from ruinsym.methods.penalty_transform.penalty_mean import Request
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.operator import written_out
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s

# The transform variables of u, of T or S, and of N; then a claim's two parts.
_z, _q, _b, _v, _w = sp.symbols("z q b v w")


def _tilde(letter: str, at: sp.Expr) -> Notation:
    return Notation(rf"\tilde{{{letter}}}\left(<0>\right)", f"{letter}~(<0>)", at)


def _transform_line(letter: str, law: Law) -> sp.Eq:
    value = written_out(law.transform(s))
    value = value.args[-1].expr if isinstance(value, sp.Piecewise) else value
    return sp.Eq(_tilde(letter, _z), substitute(value, {s: _z}), evaluate=False)


def _inverse(inside: sp.Expr, variable: sp.Symbol, at: sp.Expr) -> Notation:
    latex = r"\mathcal{L}^{-1}_{<1> \to <2>}\left[<0>\right]"
    return Notation(latex, "InverseLaplace(<0>, <1> -> <2>)", inside, variable, at)


def _fraction(top: Any, bottom: sp.Expr) -> Notation:
    return Notation(r"\frac{<0>}{<1>}", "(<0>)/(<1>)", top, bottom)


def _over(top: sp.Expr, bottom: sp.Expr) -> Notation:
    """A quotient whose top is too tall for a fraction."""
    inside = r"\left(<0>\right)" if top.is_Add else "<0>"
    return Notation(r"\frac{1}{<1>} \, " + inside, "(<0>)/(<1>)", top, bottom)


def _marked(letter: str, plain: str, discount: sp.Expr, factor: sp.Expr) -> Notation:
    return Notation(letter + "(<0>, <1>)", plain + "(<0>, <1>)", discount, factor)


def root(discount: sp.Expr, factor: sp.Expr) -> Notation:
    return _marked(r"\rho", "ρ", discount, factor)


def root_definitions(process: RiskProcess) -> tuple[sp.Basic, ...]:
    rate, words = process.poisson_rate, " is the root furthest right of "
    equation = process.premium * _z + _b * rate * _tilde("f", _z), rate + _q
    line = Notation(
        rf"<0>\text{{{words}}}<1> = <2>", f"<0>{words}<1> = <2>", root(_q, _b), *equation
    )
    return line, _transform_line("f", process.claims)


def _is_plain_ruin(request: Request) -> bool:
    return request == Request(request.process, surplus=request.surplus)


def formula(request: Request) -> sp.Expr:
    """The transform in everything, inside the operators that undo it."""
    process, discount, factor, rate = (
        request.process,
        request.discount,
        request.factor,
        request.deficit_rate,
    )
    if request.clock or request.time_power:
        discount += _q * (process.premium if request.clock_is_total else 1)
    factor *= _b if request.count or request.count_power else 1
    rate = root(discount, factor) if request.at_root else _q if request.clock_is_total else rate

    def core(discount: sp.Expr, factor: sp.Expr, rate: sp.Expr) -> sp.Expr:
        own = request.changed(discount=discount, factor=factor, deficit_rate=rate)
        if process.poisson_rate is not None:
            return _classical(own, _is_plain_ruin(request))
        return _by_phases(own) if process.claims.is_phase_type else _by_walk(own)

    def in_count(discount: sp.Expr, rate: sp.Expr) -> sp.Expr:
        inside = core(discount, factor, rate)
        if not request.count:
            return inside
        inside = core(discount, request.factor, rate) - inside if request.count == AFTER else inside
        inside = inside if request.count == AT else _over(inside, 1 - _b)
        return Notation(
            r"\left[b^{<1>}\right] <0>", "Coefficient(<0>, b**<1>)", inside, request.number
        )

    expr = in_count(discount, rate)
    if request.clock:
        expr = (
            in_count(request.discount, request.deficit_rate) - expr
            if request.clock == AFTER
            else expr
        )
        start = request.surplus if request.clock_is_total else 0
        expr = expr if request.clock == AT else _over(expr, _q)
        expr = _inverse(expr, _q, sp.S(request.argument) - start)
        if request.surplus_at is None:
            return expr
        return Notation(r"\left\{<0>\right\}_{\text{continuous}}", "ContinuousPart(<0>)", expr)
    operators = (
        (request.time_power, r"-\frac{\partial}{\partial q}", "-d/dq", "q = 0"),
        (request.count_power, r"b \frac{\partial}{\partial b}", "b*d/db", "b = 1"),
    )
    for power, latex, plain, at in operators:
        if power:
            latex = (
                rf"\left.\left({latex}\right)^{{{power if power > 1 else ''}}} <0>\right|_{{{at}}}"
            )
            expr = Notation(latex, f"(({plain})**<1> <0> at {at})", expr, power)
    return expr


def _penalty_rate(request: Request, surplus: sp.Expr) -> sp.Expr:
    """The mean penalty of one claim, met with this surplus."""

    def tail(at: sp.Expr) -> Notation:
        return Notation(r"\bar{F}(<0>)", "Fbar(<0>)", surplus + at)

    if request.deficit_at is not None:
        return Notation("f(<0>)", "f(<0>)", surplus + request.deficit_at)
    weight = _w**request.deficit_power * sp.exp(-request.deficit_rate * _w)
    weight *= 1 if request.penalty is None else request.penalty(surplus, _w)
    if weight == 1:
        beyond = 0 if request.deficit_by is None else tail(request.deficit_by)
        return tail(request.deficit_above) - beyond
    latex = r"\int_0^\infty <0> \, dF(<1> + w)"
    return Notation(
        latex, "Integral(<0> dF(<1> + w), w > 0)", weight, surplus + request.deficit_above
    )


def _classical(request: Request, is_plain: bool) -> sp.Expr:
    process, rate = request.process, request.process.poisson_rate
    share = request.factor * rate
    below = process.premium * _z - rate - request.discount + share * _tilde("f", _z)
    if is_plain:
        survival = _fraction(process.premium - process.outgo, below)
        return _inverse(1 / _z - survival, _z, request.surplus)
    is_undamped = request.discount == 0 and request.factor == 1 and process.net_profit == sp.true
    rho = 0 if is_undamped else root(request.discount, request.factor)
    if request.surplus_at is not None:
        above = sp.exp(-rho * request.surplus_at) - sp.exp(-_z * request.surplus_at)
    else:
        weight = _v**request.surplus_power * sp.exp(-request.surplus_rate * _v)
        inside = (sp.exp(-rho * _v) - sp.exp(-_z * _v)) * weight * _penalty_rate(request, _v)
        ends = request.surplus_above, sp.oo if request.surplus_by is None else request.surplus_by
        above = Notation(
            r"\int_{<1>}^{<2>} <0> \, dv", "Integral(<0>, (v, <1>, <2>))", inside, *ends
        )
    return _inverse(_fraction(share * above, below), _z, request.surplus)


def _by_phases(request: Request) -> sp.Expr:
    marks, process = (request.discount, request.factor), request.process
    first = (r"\eta", "η") if process.first_wait == process.wait else (r"\eta_1", "η1")
    weight = _w**request.deficit_power * sp.exp(-request.deficit_rate * _w)
    ends = request.deficit_above, sp.oo if request.deficit_by is None else request.deficit_by
    if request.deficit_at is not None:
        end = Notation(r"e^{<0>} a_0", "exp(<0>)*a0", sp.Symbol("A") * request.deficit_at)
    elif weight == 1 and ends == (0, sp.oo):
        end = Notation(r"\mathbf{1}", "1")
    else:
        latex = r"\int_{<1>}^{<2>} <0> \, e^{A w} a_0 \, dw"
        end = Notation(latex, "Integral(<0>*exp(A*w)*a0, (w, <1>, <2>))", weight, *ends)
    parts = _marked(*first, *marks), _marked("U", "U", *marks), request.surplus, end
    return Notation(r"<0> \, e^{<1> \, <2>} \, <3>", "<0>*exp(<1>*(<2>))*<3>", *parts)


def _by_walk(request: Request) -> sp.Expr:
    process = request.process
    maximum = Notation(r"\tilde{M}(z)", "M~(z)")
    plain = _inverse(
        _fraction(1 - maximum, _z), _z, _v if _has_own_start(process) else request.surplus
    )
    if not _has_own_start(process):
        return plain
    start = request.surplus + process.premium * sp.Symbol("W_1") - sp.Symbol("X_1")
    latex = r"\operatorname{E}\left[\left.<0>\right|_{v = <1>}\right]"
    return Notation(latex, "E[<0> at v = <1>]", plain, start)


def _has_own_start(process: RiskProcess) -> bool:
    return bool(process.first_wait != process.wait)


def definitions(request: Request) -> tuple[sp.Basic, ...]:
    process = request.process
    if process.poisson_rate is not None:
        if _is_plain_ruin(request):
            return (_transform_line("f", process.claims),)
        law = Notation(r"F \text{ is the law } <0>", "F is the law <0>", process.claims)
        equation, transform = root_definitions(process)
        is_rooted = "ρ(" in str(formula(request))
        return (equation, transform, law) if is_rooted else (transform, law)
    waits = [_transform_line("k", process.wait)]
    if not process.claims.is_phase_type:
        return (*_walk_lines(process), _transform_line("f", process.claims), *waits)
    if _has_own_start(process) and isinstance(process.first_wait, Law):
        waits.append(_transform_line("h", process.first_wait))
    elif _has_own_start(process):
        stationary = (1 - _tilde("k", _z)) / (process.wait.mean * _z)
        waits.append(sp.Eq(_tilde("h", _z), stationary, evaluate=False))
    return (*_phase_lines(process), *waits)


def _walk_lines(process: RiskProcess) -> list[sp.Basic]:
    latex = (
        r"\log \tilde{M}(z) = -\frac{z}{2\pi i} \int_{-i\infty}^{i\infty} "
        r"\frac{\log\left(1 - \tilde{f}(w) \tilde{k}(<0>)\right)}{w (z - w)} \, dw"
    )
    plain = "log M~(z) = -z/(2πi) * Integral(log(1 - f~(w)*k~(<0>))/(w*(z - w)), w from -i∞ to i∞)"
    side = "the path passes to the left of 0"
    lines = [Notation(latex, plain, -process.premium * _w), Notation(rf"\text{{{side}}}", side)]
    if _has_own_start(process):
        words = " is the first wait, X_1 a claim, and ruin is certain where v < 0"
        latex = (
            r"W_1 \text{ is the first wait, } X_1 \text{ a claim, and ruin is certain at } v < 0"
        )
        lines.append(Notation(latex, "W_1" + words))
    return lines


def _phase_lines(process: RiskProcess) -> list[sp.Basic]:
    claims, lines = process.claims, []
    atom = claims.phases.atom if claims.has_known_phases else 0
    entry = (r"\alpha", "α") if atom == 0 else (r"(\alpha + <1> \, \eta)", "(α + <1>*η)")
    argument = _q * sp.Symbol("I") - process.premium * _marked("U", "U", _q, _b)
    starts = [(r"\eta", "η", "k"), (r"\eta_1", "η1", "h")][: 1 + _has_own_start(process)]
    for latex, plain, wait in starts:
        latex += rf"(q, b) = b \, {entry[0]} \, \tilde{{{wait}}}\left(<0>\right)"
        plain += f"(q, b) = b*{entry[1]}*{wait}~(<0>)"
        lines.append(Notation(latex, plain, argument, atom))
    lines.append(
        Notation(r"U = A + a_0 \eta, \quad a_0 = -A \mathbf{1}", "U = A + a0*η, a0 = -A*1")
    )
    words = " represents "
    return [*lines, Notation(rf"(\alpha, A)\text{{{words}}}<0>", f"(α, A){words}<0>", claims)]
