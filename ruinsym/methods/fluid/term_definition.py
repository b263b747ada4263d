"""How the engine's terms are written: matrix products, and the lines that define the matrices."""

import re

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.kernels.fluid.paths import UP_TO, Path
from ruinsym.methods.fluid.layout import blocks_of, layout_of
from ruinsym.methods.fluid.term import Request
from ruinsym.numerics.inversion.contour import Mode
from ruinsym.symbolic.names import Notation

_LARGEST_SHOWN_BLOCK = 6
_Z, _D, _A, _B = sp.symbols("z d w b")

# In a template @ is the subscript that names the weights, and <name> is one of `_Writer.parts`.
_ROUTES = {
    Path.DROP: r"\pi \Psi@ e^{U@ <lead>}",
    Path.MIRROR: r"\pi \Psi@ e^{U@ <lead>} Z@ e^{RISE <x>} CROSS",
    Path.BELOW: r"\pi \Psi@ e^{U@ <lead>} Z@ CROSS",
    Path.ABOVE: r"\pi (I + \Psi@ Z@) e^{RISE <lead>} CROSS",
    Path.ABOVE_LATE: r"\pi ((I + \Psi@ Z@) e^{RISE <lead>} - e^{CLIMB <lead>}) CROSS",
    Path.STRAIGHT: r"\pi e^{CLIMB <lead>} CROSS",
}
_BETWEEN = r"\pi \Psi@ \int_0^{<lead>} e^{U@ (<lead> - v)} Z@ ENTER e^{CLAIM v} dv\, e^{CLAIM <x>}"
_PLAIN = {
    r"\mathcal{L}^{-1}_{z \to ": "L⁻¹{z → ",
    r"\mathbf{1}": "1",
    **{
        rf"\{name}": letter
        for name, letter in zip(["pi", "Psi", "int", "partial", "Delta"], "πΨ∫∂Δ", strict=True)
    },
    **dict.fromkeys([r"\left", r"\right", r"\quad", r"\,"], ""),
    **{f"_{{{signs}}}": signs for signs in ("++", "+-", "-+", "--")},
    "{": "(",
    "}": ")",
    "e^(": "exp(",
}


def _notation(latex: str, **parts: sp.Basic) -> sp.Expr:
    """From a LaTeX template, with the plain text that follows from it."""
    used = [name for name in parts if f"<{name}>" in latex]
    for index, name in enumerate(used):
        if isinstance(parts[name], sp.Add):
            latex = re.sub(rf"(?<!\\to) <{name}>", rf" \\left(<{name}>\\right)", latex)
        latex = latex.replace(f"<{name}>", f"<{index}>")
    plain = re.sub(r"\\text\{([^}]*)\}", r"\1", latex)
    for command, text in _PLAIN.items():
        plain = plain.replace(command, text)
    return Notation(latex, " ".join(plain.split()), *(parts[name] for name in used))


class Writer:
    """One term's notation. A weight that is differentiated or inverted is shown as a variable."""

    def __init__(self, request: Request) -> None:
        self.request = request

    @cached_property
    def parts(self) -> dict[str, sp.Expr]:
        request, zero = self.request, sp.S.Zero
        weights, (of_time, of_count, of_surplus) = request.weights, request.powers
        discount = _D if of_time else weights.time
        premium = request.process.premium
        return {
            "lead": request.lead,
            "x": request.surplus,
            "y": request.deficit,
            "t": request.time[1] if request.time else zero,
            "n": request.count[1] if request.count else zero,
            "discount": discount + (_Z if request.time else 0),
            "rate": sp.together((discount + (_Z if request.time else 0)) / premium),
            "fixed": discount / premium,
            "delay": _Z / premium,
            "c": premium,
            "a": _A if of_count or request.count else weights.count,
            "b": _B if of_surplus else weights.surplus,
            "e": weights.deficit,
            **dict(zip(("d0", "a0", "b0"), weights, strict=False)),
        }

    def _filled(self, template: str) -> sp.Expr:
        parts = self.parts
        is_counted = parts["a"] != 1
        subscript = (
            "_{<discount>,<a>}" if is_counted else "_{<discount>}" * (parts["discount"] != 0)
        )
        words = {
            "CROSS": ("W@" if self.request.beyond_surplus else "ENTER") + " e^{CLAIM <x>}",
            "ENTER": " <a> Q_{+-}" if is_counted else "Q_{+-}",
            "CLAIM": "Q_{--}" if parts["b"] == 0 else "(Q_{--} - <b> I)",
            "CLIMB": "Q_{++}" if parts["fixed"] == 0 else "(Q_{++} - <fixed> I)",
            "UP": "Q_{++}" if parts["rate"] == 0 else "(Q_{++} - <rate> I)",
            "RISE": "(K@ + <delay> I)" if self.request.time else "K@",
            "@": subscript,
        }
        for word, text in words.items():
            template = template.replace(word, text)
        for name in ("lead", "x"):
            if parts[name] == 0:
                template = re.sub(
                    rf" e\^\{{(?:[^{{}}]|\{{[^{{}}]*\}})* <{name}>\}}(?= [^-])", "", template
                )
        return _notation(template, **parts)

    def _deficit(self) -> str:
        order, has_weight = self.request.deficit_order, self.parts["e"] != 0
        if order == UP_TO:
            return r"(I - e^{Q_{--} <y>}) \mathbf{1}"
        generator = "(Q_{--} - <e> I)" if has_weight else "Q_{--}"
        flow = "" if self.parts["y"] == 0 else f"e^{{{generator} <y>}} "
        if order == 0 or has_weight:
            return flow + (f"( <e> I - Q_{{--}})^{{-{order}}} q" if order else "q")
        return flow + ("" if order == 1 else f"(-Q_{{--}})^{{-{order - 1}}} ") + r"\mathbf{1}"

    def term(self) -> sp.Expr:
        """The term as a product of the matrices that `definitions` names."""
        request = self.request
        is_between = request.beyond_surplus and request.path == Path.BELOW
        text = _BETWEEN if is_between else _ROUTES[request.path]
        text += (" (z I - <c> Q_{--})^{-1} " if request.is_ahead else " ") + self._deficit()
        operators = (
            (r"(-\partial_d)", "d=<d0>"),
            (r"(w \partial_w)", "w=<a0>"),
            (r"(-\partial_b)", "b=<b0>"),
        )
        taken = [(*pair, k) for pair, k in zip(operators, request.powers, strict=True) if k]
        for operator, _, power in taken:
            text = f"{operator}{f'^{{{power}}}' * (power > 1)} {text}"
        if request.count:
            summed = ("", "(1 - w)^{-1} ", r"(1 - w)^{-1} \Delta_w ")[request.count[0]]
            text = rf"[w^{{<n>}}]\, {summed}{text}"
        if request.time:
            summed = ("", "z^{-1} ", r"z^{-1} \Delta_z ")[request.time[0]]
            return self._filled(rf"\mathcal{{L}}^{{-1}}_{{z \to <t>}}\left[{summed}{text}\right]")
        if taken:
            return self._filled(rf"\left[{text}\right]_{{{','.join(at for _, at, _ in taken)}}}")
        return self._filled(rf"\left({text}\right)")

    def where(self) -> tuple[sp.Basic, ...]:
        """The Riccati equation with this term's weights, what follows from it, and the matrices."""
        request, lines = self.request, []
        if request.path != Path.STRAIGHT:
            lines += [
                r"ENTER + UP \Psi@ + \Psi@ U@ = 0 \text{ (least solution)}",
                r"U@ = Q_{--} + Q_{-+} \Psi@",
            ]
        if request.path not in (Path.DROP, Path.STRAIGHT):
            lines += [r"K@ = UP + \Psi@ Q_{-+}", "U@ Z@ + Z@ K@ = -Q_{-+}"]
        if request.beyond_surplus and request.path != Path.BELOW:
            lines.append("K@ W@ + W@ CLAIM = -ENTER")
        if self._deficit().endswith("q"):
            lines.append(r"q = -Q_{--} \mathbf{1}")
        for axis, variable, start in ((request.time, "z", 0), (request.count, "w", 1)):
            if axis and axis[0] == Mode.AFTER:
                lines.append(rf"\Delta_{variable} g = g({variable} = {start}) - g")
        return (*map(self._filled, lines), *self._matrices())

    def _matrices(self) -> list[sp.Expr]:
        process = self.request.process
        if all(law.has_known_phases and not law.phases.atom for law in process.laws):
            layout = layout_of(process)
            if max(layout.ups, len(layout.exits)) <= _LARGEST_SHOWN_BLOCK:
                blocks = blocks_of(process)
                return [
                    _notation(r"\pi = <m>", m=blocks.pop("start")),
                    *(
                        _notation(f"Q_{{{signs}}} = <m>", m=block)
                        for signs, block in blocks.items()
                    ),
                ]
        return [
            _notation(
                r"\pi \text{ starts, and } Q \text{ moves, the phases of waits (+) and claims (-)}"
            )
        ]
