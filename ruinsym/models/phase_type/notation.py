"""How the engine's terms are written: matrix products, and the lines that define the matrices."""

import sympy as sp

from ruinsym.algebra.named import Notation
from ruinsym.kernels.fluid.paths import UP_TO, Path
from ruinsym.kernels.inversion.contour import Mode
from ruinsym.models.phase_type.fluid import blocks_of, layout_of
from ruinsym.models.phase_type.term import Request

_LARGEST_SHOWN_BLOCK = 6

# Templates over these parts: 0 lead, 1 surplus, 2 deficit, 3 time, 4 count, 5 and 6 the weights
# of X and Y, 7 the premium. Plain text follows from the LaTeX by `_PLAIN`.
_ROUTES = {
    Path.DROP: r"\beta \Psi e^{U <0>}",
    Path.MIRROR: r"\beta \Psi e^{U <0>} Z e^{J <1>} CROSS",
    Path.BELOW: r"\beta \Psi e^{U <0>} Z CROSS",
    Path.ABOVE: r"\beta (I + \Psi Z) e^{J <0>} CROSS",
    Path.ABOVE_LATE: r"\beta ((I + \Psi Z) e^{J <0>} - e^{(J - \Psi Q_{-+}) <0>}) CROSS",
    Path.STRAIGHT: r"\beta e^{Q_{++} <0>} CROSS",
}
_BETWEEN = r"\beta \Psi \int_0^{<0>} e^{U (<0> - w)} Z Q_{+-} e^{CLAIM w} dw\, e^{CLAIM <1>}"
_PLAIN = {
    r"\mathcal{L}^{-1}_{z \to ": "L⁻¹{z → ",
    r"\beta": "β",
    r"\Psi": "Ψ",
    r"\mathbf{1}": "1",
    r"\int": "∫",
    r"\partial": "∂",
    r"\delta": "δ",
    r"\left": "",
    r"\right": "",
    r"\quad": "",
    r"\text": "",
    r"\,": "",
    r"\ ": " ",
    "_{++}": "++",
    "_{+-}": "+-",
    "_{-+}": "-+",
    "_{--}": "--",
}


def _notation(latex: str, *parts: sp.Basic) -> sp.Expr:
    plain = latex
    for command, text in _PLAIN.items():
        plain = plain.replace(command, text)
    if plain.startswith("{") or " { " in plain:
        plain = plain.replace("{", "").replace("}", "")
    plain = plain.replace("{", "(").replace("}", ")").replace("e^(", "exp(")
    return Notation(latex, " ".join(plain.split()), *parts)


def _bracketed(template: str, parts: list[sp.Expr]) -> str:
    for index, part in enumerate(parts):
        if part.is_Add or (index > 4 and part.could_extract_minus_sign()):
            template = template.replace(f" <{index}>", rf" \left(<{index}>\right)")
    return template


def _deficit(request: Request) -> str:
    order, has_weight = request.deficit_order, request.weights.deficit != 0
    generator = "(Q_{--} - <6> I)" if has_weight else "Q_{--}"
    if order == UP_TO:
        return r"(I - e^{Q_{--} <2>}) \mathbf{1}"
    flow = "" if request.deficit == 0 else f"e^{{{generator} <2>}} "
    if order == 0:
        return flow + "q"
    if has_weight:
        return flow + f"( <6> I - Q_{{--}})^{{-{order}}} q"
    return flow + ("" if order == 1 else f"(-Q_{{--}})^{{-{order - 1}}} ") + r"\mathbf{1}"


def written(request: Request) -> sp.Expr:
    """The term as a product of the matrices that `definitions` names."""
    route = _ROUTES[request.path]
    if request.beyond_surplus and request.path == Path.BELOW:
        route = _BETWEEN
    cross = ("W" if request.beyond_surplus else "Q_{+-}") + " e^{CLAIM <1>}"
    claim = "Q_{--}" if request.weights.surplus == 0 and not request.powers[2] else "(Q_{--} - b I)"
    text = route.replace("CROSS", cross).replace("CLAIM", claim)
    text = text.replace("e^{J", "e^{J" if request.time else "e^{K")
    text += (" (z I - <7> Q_{--})^{-1} " if request.is_ahead else " ") + _deficit(request)
    operators = (r"(-\partial_{\delta})", r"(a \partial_a)", r"(-\partial_b)")
    for operator, power in zip(operators, request.powers, strict=True):
        text = f"{operator}{f'^{{{power}}}' if power > 1 else ''} {text}" if power else text
    if request.count:
        mode = request.count[0]
        summed = {Mode.AT: "", Mode.BY: r"(1 - a)^{-1} ", Mode.AFTER: r"(1 - a)^{-1} \Delta_a "}
        text = rf"[a^{{<4>}}]\, {summed[mode]}{text}"
    if request.time:
        summed = {Mode.AT: "", Mode.BY: "z^{-1} ", Mode.AFTER: r"z^{-1} \Delta_z "}
        text = rf"\mathcal{{L}}^{{-1}}_{{z \to <3>}}\left[{summed[request.time[0]]}{text}\right]"
    time, count = (axis[1] if axis else sp.S.Zero for axis in (request.time, request.count))
    parts = [request.lead, request.surplus, request.deficit, time, count]
    parts += [request.weights.surplus, request.weights.deficit, request.model.premium]
    text = text if request.time else rf"\left({text}\right)"
    return _notation(
        _bracketed(text, parts).replace(r"\Delta", "Δ").replace("Δ", r"\Delta"), *parts
    )


def definitions(request: Request) -> tuple[sp.Basic, ...]:
    """The Riccati equation with this term's weights, what follows from it, and the matrices."""
    weights, parts = request.weights, [request.model.premium, *request.weights]
    has_discount = weights.time != 0 or request.powers[0]
    rate = " + ".join([r"\delta"] * bool(has_discount) + ["z"] * bool(request.time))
    rate = f"({rate})" if "+" in rate else rate
    up = f"(Q_{{++}} - {rate} I / c)" if rate else "Q_{++}"
    claim = "a Q_{+-}" if weights.count != 1 or request.count or request.powers[1] else "Q_{+-}"
    lines = [
        rf"\Psi \text{{ is the least solution of }} {claim} + {up} \Psi + \Psi U = 0",
        r"U = Q_{--} + Q_{-+} \Psi" + (r",\quad q = -Q_{--} \mathbf{1}"),
    ]
    if request.path not in (Path.DROP, Path.STRAIGHT):
        lines.append(rf"K = {up} + \Psi Q_{{-+}},\quad U Z + Z K = -Q_{{-+}}")
        lines += ["J = K + z I / c"] * bool(request.time)
    if request.beyond_surplus and request.path != Path.BELOW:
        crossing = "(Q_{--} - b I)" if weights.surplus != 0 or request.powers[2] else "Q_{--}"
        lines.append(f"K W + W {crossing} = -{claim}")
    if request.time and request.time[0] == Mode.AFTER:
        lines.append(r"\Delta_z g = g(z = 0) - g")
    if request.count and request.count[0] == Mode.AFTER:
        lines.append(r"\Delta_a g = g(a = 1) - g")
    values = ["c = <0>"] * bool(rate) + [r"\delta = <1>"] * bool(
        has_discount and str(weights.time) != "delta"
    )
    values += ["a = <2>"] * bool(
        (weights.count != 1 or request.powers[1]) and str(weights.count) != "a"
    )
    values += ["b = <3>"] * bool(weights.surplus != 0 or request.powers[2])
    lines += [r",\quad ".join(values)] * bool(values)
    return (*(_notation(line, *parts) for line in lines), *_matrices(request))


def _matrices(request: Request) -> list[sp.Expr]:
    model = request.model
    if all(law._has_known_phases for law in model._laws):
        layout = layout_of(model)
        is_plain = not any(law._phases.atom for law in model._laws)
        if is_plain and max(layout.ups, len(layout.exits)) <= _LARGEST_SHOWN_BLOCK:
            blocks = blocks_of(model)
            return [
                _notation(r"\beta = <0>", blocks["start"]),
                _notation(r"Q_{++} = <0>,\quad Q_{+-} = <1>", blocks["++"], blocks["+-"]),
                _notation(r"Q_{-+} = <0>,\quad Q_{--} = <1>", blocks["-+"], blocks["--"]),
            ]
    meaning = r"\beta \text{ starts, and } Q \text{ moves, the phases of waits (+) and claims (-)}"
    return [_notation(meaning)]
