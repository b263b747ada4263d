"""The left-hand sides of formulas, in the field's notation."""

from collections.abc import Mapping, Sequence

import sympy as sp

from ruinsym.problem.questions import Span
from ruinsym.symbolic.names import Notation
from ruinsym.symbols import ARGUMENT_OF, N, T, u


def _slots(count: int, start: int = 0) -> str:
    return ", ".join(f"<{index}>" for index in range(start, start + count))


def _on_ruin(given_ruin: bool) -> tuple[str, str]:
    return (r" \mid T < \infty", " | T < ∞") if given_ruin else (r";\ T < \infty", "; T < ∞")


class Horizon(Notation):
    """A function of u and a horizon, which drops the horizon once it is infinite."""

    def __new__(cls, latex: str, plain: str, *parts: sp.Expr) -> sp.Expr:
        if parts[-1] == sp.oo:
            latex, plain = (str(text).replace(", <1>", "") for text in (latex, plain))
        return super().__new__(cls, latex, plain, *parts)


def ruin(horizon: sp.Expr) -> sp.Expr:
    return Horizon(r"\psi(<0>, <1>)", "ψ(<0>, <1>)", u, horizon)


def survival(horizon: sp.Expr) -> sp.Expr:
    return Horizon(r"\phi(<0>, <1>)", "φ(<0>, <1>)", u, horizon)


def approximation(subscript: str) -> sp.Expr:
    return Notation(rf"\psi_{{\mathrm{{{subscript}}}}}(<0>)", f"ψ_{subscript}(<0>)", u)


def capital(target: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    return Horizon(r"u^{*}(<0>, <1>)", "u*(<0>, <1>)", target, horizon)


def premium(target: sp.Expr, surplus: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    both = Notation("<0>, <1>", "<0>, <1>", target, surplus)
    return Horizon(r"c^{*}(<0>, <1>)", "c*(<0>, <1>)", both, horizon)


def density(variables: Sequence[sp.Symbol], discount: sp.Expr, given_ruin: bool) -> sp.Expr:
    letter = "p" if tuple(variables) == (N,) else "f"
    names, slots = ",".join(map(str, variables)), _slots(len(variables) + 1, 1)
    latex, plain = _on_ruin(True) if given_ruin else ("", "")
    if discount != 0:
        latex, plain = rf";\ <0>{latex}", f"; <0>{plain}"
    return Notation(
        rf"{letter}_{{{names}}}({slots}{latex})",
        f"{letter}_{names.replace(',', '')}({slots}{plain})",
        *(discount, u, *(ARGUMENT_OF[variable] for variable in variables)),
    )


def probability(spans: Mapping[sp.Symbol, Span], discount: sp.Expr, given_ruin: bool) -> sp.Expr:
    parts, events = [u, sp.exp(-discount * T)], []
    for variable, span in spans.items():
        text = str(variable)
        if variable == N and span.high - span.low == 1:
            text = f"N = <{len(parts)}>"
        elif span.has_low and span.has_high:
            text = f"<{len(parts) + 1}> {'≤' if span.includes_low else '<'} {text}"
        elif span.has_low:
            text += f" {'≥' if span.includes_low else '>'} <{len(parts) + 1}>"
        if span.has_high and "=" not in text:
            text += f" {'≤' if span.includes_high else '<'} <{len(parts)}>"
        events.append(text)
        parts += [span.high, span.low]
    is_ruin_implied = T in spans and spans[T].has_high
    if not (given_ruin or is_ruin_implied) or not events:
        events.append("T < ∞")
    inside = ", ".join(events) + (" | T < ∞" if given_ruin else "")
    latex = inside
    for sign, command in {"≤": r"\le", "≥": r"\ge", "∞": r"\infty", "|": r"\mid"}.items():
        latex = latex.replace(sign, command)
    if discount == 0:
        return Notation(rf"P_{{<0>}}\left({latex}\right)", f"P_<0>({inside})", *parts)
    return Notation(rf"E_{{<0>}}\left[<1>;\ {latex}\right]", f"E_<0>[<1>; {inside}]", *parts)


def expectation(expr: sp.Expr, given_ruin: bool) -> sp.Expr:
    latex, plain = _on_ruin(given_ruin)
    return Notation(rf"E_{{<0>}}\left[<1>{latex}\right]", f"E_<0>[<1>{plain}]", u, expr)


def statistic(name: str, *exprs: sp.Expr) -> sp.Expr:
    (latex, plain), slots = _on_ruin(True), _slots(len(exprs), 1)
    return Notation(
        rf"\operatorname{{{name}}}_{{<0>}}\left[{slots}{latex}\right]",
        f"{name}_<0>[{slots}{plain}]",
        *(u, *exprs),
    )
