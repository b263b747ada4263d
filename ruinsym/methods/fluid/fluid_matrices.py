"""The matrices of a fluid queue by name, each with the line that defines it."""

from typing import NamedTuple

import sympy as sp

from ruinsym.caching import cached_property
from ruinsym.kernels.weights import Weights
from ruinsym.methods.fluid.layout import blocks_of, layout_of
from ruinsym.problem.risk_process import RiskProcess
from ruinsym.symbolic.definitions import Solves, Which, equal, unused_symbols
from ruinsym.symbolic.matrix_notation import (
    MatrixName,
    Ones,
    OrderedSum,
    Sentence,
    Zeros,
    minus_diagonal,
    negative,
    product,
)

_LARGEST_SHOWN_BLOCK = 6
# The order of the lines, by the first letter of the name that each defines.
_ORDER = "ΨUKZWqπQA"
_SPELLED = {"Ψ": "Psi", "π": "pi", "α": "alpha", "η": "eta"}
_IN_WORDS = {
    "π": "$π$ is the law of the first phase",
    "Q": "$Q$ has the rates, per unit of money, of waits ($+$) and claims ($-$)",
    "A": "$A$ has the rates within one claim",
}
_WEIGHT_IN_WORDS = "a parameter of $π$ or $Q$ is a weight on each claim that arrives"


class Definition(NamedTuple):
    """An expression, and the lines that define its matrices."""

    expr: sp.Expr
    lines: tuple[sp.Basic, ...]


class Glossary:
    """The names of one definition, which keep clear of the symbols of `given`."""

    def __init__(self, *given: sp.Basic) -> None:
        self._given = sp.Tuple(*sp.Tuple(*given).free_symbols)
        self._lines: dict[MatrixName, tuple[sp.Basic, ...]] = {}

    def unused(self, name: str) -> sp.Symbol:
        """A Greek letter also keeps clear of the symbol that spells it, which is typeset alike."""
        spelled = _SPELLED.get(name, name)
        (symbol,) = unused_symbols(spelled, self._given)
        return sp.Symbol(symbol.name.replace(spelled, name))

    def add(self, name: MatrixName, *lines: sp.Basic) -> MatrixName:
        self._lines[name] = lines
        return name

    def explained(self, expr: sp.Expr) -> Definition:
        """With the lines of the names in it, and of the names in those."""
        used, new = set(), expr.atoms(MatrixName)
        while new:
            used |= new
            new = {k for name in new for line in self._lines[name] for k in line.atoms(MatrixName)}
            new -= used
        names = [name for name in self._lines if name in used]
        names.sort(key=lambda name: (_ORDER.index(name.name[0]), len(name.parameters), name.name))
        return Definition(
            expr, tuple(dict.fromkeys(k for name in names for k in self._lines[name]))
        )


class FluidMatrices:
    """Those of a process at some weights, which are their subscripts: δ, then a, then X's.

    To read one is to enter its line in the glossary.
    """

    def __init__(self, process: RiskProcess, weights: Weights, glossary: Glossary) -> None:
        self.process, self.weights, self.glossary = process, weights, glossary
        self.is_shown, (self.ups, self.downs) = False, sp.symbols("m_+ m_-", integer=True)
        if process.has_known_phases:
            layout = layout_of(process)
            if max(layout.ups, layout.downs) <= _LARGEST_SHOWN_BLOCK:
                self.is_shown, self.ups, self.downs = True, layout.ups, layout.downs

    @cached_property
    def psi(self) -> MatrixName:
        """The law of the phase in which the level first returns to its start."""
        psi = self._name("Ψ", self.ups, self.downs)
        riccati = OrderedSum(
            self.up_down,
            product(self.up_up, psi),
            product(psi, self.down_down),
            product(psi, self.down_up, psi),
        )
        equation = equal(riccati, Zeros(*psi.shape))
        return self.glossary.add(psi, Solves(psi, psi, equation, Which.MINIMAL))

    @cached_property
    def U(self) -> MatrixName:
        """The generator of the phase in which new lows are reached."""
        U = self._name("U", self.downs, self.downs)
        value = OrderedSum(self.down_down, product(self.down_up, self.psi))
        return self.glossary.add(U, equal(U, value))

    @cached_property
    def K(self) -> MatrixName:
        """exp(K x) counts the visits x above the start, before the first return to it."""
        K = self._name("K", self.ups, self.ups)
        value = OrderedSum(self.up_up, product(self.psi, self.down_up))
        return self.glossary.add(K, equal(K, value))

    @cached_property
    def Z(self) -> MatrixName:
        """The visits to a level after a fall to it: ∫ exp(U v) Q-+ exp(K v) dv."""
        return self._sylvester(self._name("Z", self.downs, self.ups), self.U, self.K, self.down_up)

    @cached_property
    def W(self) -> MatrixName:
        """The claims that start above a level and cross it: ∫ exp(K v) Q+- exp(Q-- v) dv."""
        W = self._name("W", self.ups, self.downs, self.weights.surplus)
        return self._sylvester(W, self.K, self.falling_claim, self.up_down)

    @cached_property
    def q(self) -> MatrixName:
        """The rates at which a claim ends."""
        q = MatrixName(self.glossary.unused("q"), self.downs, 1)
        return self.glossary.add(q, equal(q, negative(product(self.claim, Ones(self.downs, 1)))))

    @property
    def returned(self) -> sp.MatrixExpr:
        """The law of the phase in which the level first falls below its start."""
        from_above = product(self.start, self.psi)
        if not self.process.has_empty_waits:
            return from_above
        return OrderedSum(from_above, self._block("π-", "start-", 1, self.downs))

    # The rates. A claim's weight multiplies Q+-; where claims or waits can be zero, a claim can
    # arrive within other blocks too.

    @property
    def start(self) -> MatrixName:
        return self._block("π+" if self.process.has_empty_waits else "π", "start", 1, self.ups)

    @property
    def up_up(self) -> sp.MatrixExpr:
        return self.rising(self.weights.time)

    def rising(self, discount: sp.Expr) -> sp.MatrixExpr:
        """Q++, with a discount for the time that the rise takes."""
        block = self._block("Q++", "++", self.ups, self.ups)
        return minus_diagonal(block, sp.together(self.process.time_to_earn(discount)))

    @property
    def up_down(self) -> sp.MatrixExpr:
        block = self._block("Q+-", "+-", self.ups, self.downs)
        return block if block.parameters else product(self.weights.count, block)

    @property
    def down_up(self) -> MatrixName:
        return self._block("Q-+", "-+", self.downs, self.ups)

    @property
    def down_down(self) -> MatrixName:
        return self._block("Q--", "--", self.downs, self.downs)

    @property
    def claim(self) -> MatrixName:
        """The generator of one claim's phases. It is Q--, unless another can follow at once."""
        if not self.process.has_empty_waits:
            return self.down_down
        return self._explained(
            MatrixName(self.glossary.unused("A"), self.downs, self.downs), "claim"
        )

    @property
    def falling_claim(self) -> sp.MatrixExpr:
        """The same with X's weight, for the part of the ruinous claim that is above zero."""
        return minus_diagonal(self.claim, self.weights.surplus)

    def _name(
        self, letter: str, rows: sp.Expr, columns: sp.Expr, surplus: sp.Expr = sp.S.Zero
    ) -> MatrixName:
        discount, count = self.weights.time, self.weights.count
        shown = 3 if surplus != 0 else 2 if count != 1 else 1 if discount != 0 else 0
        subscripts = (discount, count, surplus)[:shown]
        return MatrixName(self.glossary.unused(letter), rows, columns, *subscripts)

    def _sylvester(
        self, name: MatrixName, left: sp.MatrixExpr, right: sp.MatrixExpr, source: sp.MatrixExpr
    ) -> MatrixName:
        side = OrderedSum(product(left, name), product(name, right), source)
        return self.glossary.add(
            name, Solves(name, name, equal(side, Zeros(*name.shape)), Which.ONLY)
        )

    def _block(self, letters: str, key: str, rows: sp.Expr, columns: sp.Expr) -> MatrixName:
        process = self.process
        holds_arrivals = (
            process.has_empty_claims_or_waits if key == "++" else process.has_empty_waits
        )
        count = [self.weights.count] if holds_arrivals and self.weights.count != 1 else []
        letters = self.glossary.unused(letters[0]).name + letters[1:]
        return self._explained(MatrixName(letters, rows, columns, *count), key)

    def _explained(self, name: MatrixName, key: str) -> MatrixName:
        if self.is_shown:
            blocks = blocks_of(self.process, *name.parameters)
            return self.glossary.add(name, equal(name, blocks[key]))
        texts = [_IN_WORDS[name.name[0]], *([_WEIGHT_IN_WORDS] if name.parameters else [])]
        return self.glossary.add(name, *map(Sentence, texts))
