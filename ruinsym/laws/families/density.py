"""A law given by the user's own density."""

from typing import Self

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.printing.printer import Printer

from ruinsym import limits
from ruinsym.caching import cached_property
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.values import Placeholder
from ruinsym.laws import parameters as read
from ruinsym.laws.arbitrary import Arbitrary, as_lambda
from ruinsym.laws.conversion import as_law, is_random
from ruinsym.laws.from_density import SIZE
from ruinsym.laws.law import Law
from ruinsym.laws.phases import Phases
from ruinsym.laws.pieces import GammaTerm, as_float, gamma_terms
from ruinsym.laws.powers import gamma_of, raised
from ruinsym.symbolic.conditions import Requirement
from ruinsym.symbolic.numbers import brief, to_exact
from ruinsym.symbolic.substitution import substitute
from ruinsym.symbols import s, x

_MOST_PHASES = 200
_MOST_SYMBOLIC_PHASES = 6
_EXTRA_PHASES = 12


class Density(Law):
    """The law with density `expr`, a SymPy expression in `x`, for x > 0.

    Use `Piecewise` for a bounded support or a splice; it is zero where no condition holds.
    For an undefined function `p`, `Density(p(x))` is any law: answers come back in terms of `p`,
    and `subs(p=law)` makes them concrete.

    >>> from sympy import exp
    >>> Density(12 * (exp(-3 * x) - exp(-4 * x))).mean
    7/12
    >>> Density(exp(-2 * x))
    Traceback (most recent call last):
    ruinsym.errors.ModelError: a density must integrate to 1 over x > 0, not to 0.5
    """

    parameters = ("expr",)

    def __new__(cls, expr: object) -> Self:
        if isinstance(expr, sp.Lambda | UndefinedFunction):
            expr = expr(SIZE)
        if not isinstance(expr, sp.Expr | Formula):
            raise ModelError(f"a density must be a SymPy expression in x, not {brief(expr)}")
        given = to_exact(_with_opaque_exponents(sp.sympify(expr, strict=True)), "the density")
        own = {symbol for symbol in given.free_symbols if symbol.name == "x"}
        if not own:
            raise ModelError(f"a density must be an expression in x, not {brief(given)}")
        if given.atoms(AppliedUndef):
            return _arbitrary(given, own)
        if given.has(sp.DiracDelta):
            raise ModelError("a density has no atoms; mix it with Constant to add one")
        for symbol in given.free_symbols - own:
            read.parameter(symbol, "the density")
        closed = given.replace(sp.Piecewise, lambda *pairs: sp.Piecewise(*pairs, (0, True)))
        body = closed.xreplace(dict.fromkeys(own, SIZE))
        # The constructor would turn the density x into SymPy's Id, which has its own variable.
        return cls._build(sp.Expr.__new__(sp.Lambda, sp.Tuple(SIZE), body))

    @property
    def expr(self) -> sp.Expr:
        """The density, in `x`."""
        return self.args[0].expr.xreplace({SIZE: x})

    def constraints(self) -> list[Requirement]:
        if not self.free_symbols:
            # Taking it apart checks its sign and its mass.
            self.pieces()
        return []

    @cached_property
    def _terms(self) -> list[GammaTerm] | None:
        """If it is a sum of gamma densities, each member has a closed form."""
        return gamma_terms(self.args[0].expr, SIZE)

    def density(self, x: sp.Expr) -> sp.Expr:
        return substitute(self.args[0].expr, {SIZE: x})

    def tail(self, x: sp.Expr) -> sp.Expr:
        if self._terms is None:
            return super().tail(x)
        return sp.Add(*(w * sp.uppergamma(k, r * x) * raised(r, -k) for w, k, r in self._terms))

    def transform(self, s: sp.Expr) -> sp.Expr:
        if self._terms is None:
            return super().transform(s)
        return sp.Add(*(w * sp.gamma(k) * raised(r + s, -k) for w, k, r in self._terms))

    def converges_at(self, s: sp.Expr) -> sp.Basic:
        if self._terms is None:
            return super().converges_at(s)
        return s > -sp.Min(*(rate for _, _, rate in self._terms))

    def raw_moment(self, order: sp.Expr) -> sp.Expr:
        if self._terms is None:
            return super().raw_moment(order)
        return sp.Add(*(w * gamma_of(k + order) * raised(r, -k - order) for w, k, r in self._terms))

    @cached_property
    def _chain(self) -> Phases | None:
        terms = self._terms or []
        is_rational = terms and all(k.is_Integer and k <= _MOST_PHASES for _, k, _ in terms)
        return _series_chain(terms) if is_rational else None

    @property
    def is_phase_type(self) -> bool:
        return self._chain is not None

    @property
    def phases(self) -> Phases:
        assert self._chain is not None
        return self._chain

    def _scaled(self, share: sp.Expr) -> Law:
        return Density(self.expr.subs(x, x / share) / share)

    def _sympystr(self, printer: Printer) -> str:
        return f"Density({printer._print(self.expr)})"

    def _latex(self, printer: Printer) -> str:
        return rf"\operatorname{{Density}}\left({printer._print(self.expr)}\right)"


class LawName(Placeholder):
    """The p of `Density(p(x))`. It takes whatever a model takes as a law, or a density in x."""

    def filled(self, value: object) -> Law:
        is_in_x = isinstance(value, sp.Expr) and "x" in map(str, value.free_symbols)
        is_density = is_in_x and not is_random(value)
        if is_density or isinstance(value, sp.Lambda | UndefinedFunction):
            return Density(value)
        return as_law(value, self.name)


def _arbitrary(density: sp.Expr, sizes: set[sp.Symbol]) -> Law:
    if not (isinstance(density, AppliedUndef) and density.args == (*sizes,)):
        raise ModelError(
            f"an undefined function must stand alone, as in Density(p(x)), not {brief(density)}; "
            "scaled, shifted, limited and Mixture build other laws from that one"
        )
    return Arbitrary(LawName(density.name), as_lambda(density))


def _with_opaque_exponents(expr: sp.Expr) -> sp.Expr:
    """Before floats become rationals, whose powers SymPy would at once try to work out."""
    return expr.replace(
        lambda part: part.is_Pow and part.exp.is_Number and not part.exp.is_Integer,
        lambda part: raised(part.base, to_exact(part.exp, "an exponent of the density")),
    )


def _series_chain(terms: list[GammaTerm]) -> Phases | None:
    """Stages in series by rising rate, entered anywhere: the canonical form of Cumani (1982).

    Where an entry probability is negative, faster stages added at the end may mend it.
    """
    orders: dict[sp.Expr, int] = {}
    for _, shape, rate in terms:
        orders[rate] = max(orders.get(rate, 0), int(shape))
    is_numeric = not sp.Tuple(*orders).free_symbols
    rates = [rate for rate in sp.ordered(orders) for _ in range(orders[rate])]
    rates = sorted(rates, key=as_float) if is_numeric else rates
    if len(rates) > (min(_MOST_PHASES, limits.PHASES) if is_numeric else _MOST_SYMBOLIC_PHASES):
        return None
    below = sp.prod(sp.Poly(rate + s, s) for rate in rates)
    above: sp.Poly = sum(
        below.quo(sp.Poly(rate + s, s) ** int(shape)) * (weight * sp.factorial(shape - 1))
        for weight, shape, rate in terms
    )
    for _ in range(_EXTRA_PHASES if is_numeric else 1):
        rest, entries = above, []
        for index, rate in enumerate(rates):
            rest, remainder = rest.div(sp.Poly(rate + s, s))
            entries.append(sp.cancel(remainder.as_expr() / sp.prod(rates[index:])))
        total = sp.cancel(sp.Add(*entries))
        if not read.is_rounding(total - 1, sp.S.One):
            return None
        if all(entry.is_nonnegative for entry in entries):
            moves = {(i, i + 1): rate for i, rate in enumerate(rates[:-1])}
            exits = [0] * (len(rates) - 1) + [rates[-1]]
            return Phases.of([entry / total for entry in entries], moves, exits)
        rates.append(2 * rates[-1])
        above *= sp.Poly(rates[-1] + s, s)
    return None
