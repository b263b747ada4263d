"""What a step takes as known: how that is shown, and whether it can all be true."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import flint
import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef

from ruinsym.caching import cached_property
from ruinsym.errors import ModelError, UnsupportedError
from ruinsym.symbolic.calculus.modular import Relations, difference
from ruinsym.symbolic.calculus.signs import is_nonzero
from ruinsym.symbolic.names import Notation
from ruinsym.symbolic.polynomial_ring import as_expression
from ruinsym.symbolic.proof.statements import (
    Pattern,
    ProofError,
    Replacement,
    Rule,
    declared_as,
    equation,
    pairs,
    parameters,
    rewritten,
)
from ruinsym.symbolic.proof.working import worked_out
from ruinsym.symbolic.simplify import size
from ruinsym.symbolic.substitution import substitute

# Longer equations are shown, but not searched for a contradiction.
_LONGEST_COMPARED = 120
# Of a Gröbner basis: its length, its polynomials' lengths, and their coefficients' bits.
_BASIS_LIMITS = (40, 200, 2000)
_SIGNS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}


@dataclass(frozen=True)
class Hypotheses:
    """The options of a step that add to what its symbols are declared to be."""

    using: tuple[Rule, ...]
    modulo: Relations
    given: Mapping[sp.Eq, sp.Expr]
    positive: tuple[sp.Symbol, ...]

    @classmethod
    def of(
        cls,
        using: Iterable[Rule] = (),
        modulo: Relations | None = None,
        given: Mapping[sp.Eq, sp.Expr | int] | None = None,
        positive: Iterable[sp.Symbol] = (),
    ) -> "Hypotheses":
        using, positive = tuple(using), tuple(positive)
        if not all(isinstance(symbol, sp.Symbol) for symbol in positive):
            raise ModelError(f"`positive` lists symbols, not {list(positive)}")
        stated = [*using, *(given or {}), *(modulo or {}).values()]
        if any(part is sp.false or part is False for part in stated):
            raise ProofError("a hypothesis is false")
        if any(part is sp.true or part is True for part in stated):
            raise ModelError("SymPy has decided a hypothesis already; write it with `equation`")
        factors = {premise: sp.S.One * factor for premise, factor in (given or {}).items()}
        return cls(using, modulo or {}, factors, positive)

    @cached_property
    def signs(self) -> dict[sp.Expr, sp.Expr]:
        """A positive stand-in for each symbol that is taken to be positive."""
        return {
            symbol: sp.Dummy(symbol.name, positive=True, integer=symbol.is_integer)
            for symbol in self.positive
        }

    @cached_property
    def equations(self) -> list[sp.Eq]:
        """Those of `given` and of `modulo`."""
        stated = [*self.given, *self.modulo.values()]
        return [part if isinstance(part, sp.Eq) else equation(part, 0) for part in stated]

    def applied(self, expr: sp.Expr) -> sp.Expr:
        """`expr` after the rules, and in the positive stand-ins."""
        expr = rewritten(expr, self.using) if self.using else expr
        return substitute(expr, self.signs, to_dummies=True)

    def shown(self, *claims: sp.Eq) -> tuple[sp.Basic, ...]:
        """Every hypothesis, but for definitions of functions that do not occur."""
        lines: list[sp.Basic] = []
        sides = [side for claim in (*claims, *self.equations) for side in claim.args]
        parts = sp.Tuple(*sides, *self.given.values())
        known = parts.free_symbols
        for index, rule in enumerate(self.using):
            for old, new in pairs(rule).items():
                lines += _shown_rule(old, new, rule, parts, known)
            if not all(_is_always_shown(later) for later in self.using[index + 1 :]):
                parts = sp.Tuple(*(rewritten(part, [rule]) for part in parts))
        lines += self.equations
        lines += [sp.Gt(p, 0, evaluate=False) for p in self.positive if not p.is_positive]
        return tuple(dict.fromkeys(lines))

    def require_consistent(self, divisors: Iterable[sp.Expr] = ()) -> None:
        """Refuse hypotheses that are seen to contradict each other, or to make a divisor zero."""
        for index, rule in enumerate(self.using):
            for old, new in pairs(rule).items():
                if isinstance(old, sp.Symbol) and not _changes_variable(rule):
                    later = filter(_gives_values, self.using[index + 1 :])
                    _require_allowed(old, rewritten(sp.S.One * new, later))
        for symbol in self.positive:
            if symbol.is_positive is False or self.applied(symbol).is_positive is False:
                raise ProofError(f"{symbol} > 0 contradicts what else is known of {symbol}")
        zeros = [zero for zero in self._zeros() if zero != 0]
        for zero in zeros:
            if _is_impossible(zero):
                raise ProofError(f"the hypotheses contradict each other: they give {zero} = 0")
        if _have_no_solution(zeros, [part for part in divisors if size(part) < _LONGEST_COMPARED]):
            raise ProofError("the hypotheses contradict each other, or make a divisor zero")

    def _zeros(self) -> Iterator[sp.Expr]:
        """What the short hypotheses say is zero, once the rules have been applied."""
        stated = [(difference(known), self.using) for known in self.equations]
        for index, rule in enumerate(self.using):
            # The rules before a change of variable speak of the old variable.
            begun = max(
                (k + 1 for k in range(index + 1) if _changes_variable(self.using[k])), default=0
            )
            for old, new in pairs(rule).items() if begun <= index else ():
                if isinstance(old, type) or (old := sp.S.One * old).is_commutative is False:
                    continue
                # A symbol's value replaces it; any other equation must stand on its own.
                own = (rule,) * old.is_Symbol
                stated.append((old - new, self.using[begun:index] + own + self.using[index + 1 :]))
        for zero, rules in stated:
            for rule in rules:
                zero = rewritten(zero, [rule]) if size(zero) < _LONGEST_COMPARED else None
                if zero is None:
                    break
            if zero is None or size(zero) >= _LONGEST_COMPARED or not zero.is_commutative:
                continue
            try:
                yield sp.numer(sp.together(worked_out(substitute(zero, self.signs))))
            except (ProofError, ModelError, UnsupportedError):
                continue


def _is_always_shown(rule: Rule) -> bool:
    """Whether the rule is shown whatever it is applied to."""
    return isinstance(rule, sp.Eq) or _gives_values(rule)


def _gives_values(rule: Rule) -> bool:
    return all(isinstance(old, sp.Symbol) for old in pairs(rule))


def _changes_variable(rule: Rule) -> bool:
    """Whether a rule, as x → x + 1 is, is a change of variable and no equation."""
    values = {old: new for old, new in pairs(rule).items() if isinstance(old, sp.Symbol)}
    moved = [sp.S.One * new for old, new in values.items() if old != new]
    return any(value.free_symbols & values.keys() for value in moved)


def _shown_rule(
    old: Pattern, new: Replacement, rule: Rule, parts: sp.Tuple, known: set[sp.Basic]
) -> Iterator[sp.Basic]:
    """One replacement as a reader sees it."""
    if isinstance(old, type) and callable(new):
        # A rule in Python has no formula, so its uses stand for it.
        uses = substitute(parts, {}, avoid=parameters(old, new)).atoms(old)
        yield from (equation(use, new(*use.args)) for use in sp.ordered(uses))
        return
    new = sp.S.One * new
    if isinstance(old, AppliedUndef) and not (isinstance(rule, sp.Eq) or parts.has(old.func)):
        return
    if isinstance(old, sp.Symbol) and _changes_variable(rule):
        yield Notation(r"<0> \to <1>", "<0> → <1>", old, new)
    elif not (old.is_Symbol and new.is_Symbol and old.name == new.name):
        yield equation(old, new)
    # A value in new symbols restricts the old one by their signs, which would not show.
    for symbol in sp.ordered(new.free_symbols - known - old.free_symbols):
        if isinstance(symbol, sp.Symbol) and (old.is_Symbol or symbol.is_Dummy):
            yield from _declared(symbol, old)


def _declared(symbol: sp.Symbol, replaced: sp.Expr) -> Iterator[sp.Basic]:
    """What is declared of a symbol, beyond what was of the one that it replaces."""
    before = replaced.assumptions0 if replaced.is_Symbol and replaced.name == symbol.name else {}
    facts = {fact for fact, holds in symbol.assumptions0.items() if holds and not before.get(fact)}
    sign = next((relation for fact, relation in _SIGNS.items() if fact in facts), None)
    if sign or "nonzero" in facts:
        yield (sign or sp.Ne)(symbol, 0, evaluate=False)
    for fact in ("even", "odd", "integer", "rational", *["real"] * (sign is None)):
        if fact in facts:
            yield declared_as(symbol, "an integer" if fact == "integer" else fact)
            break


def _require_allowed(symbol: sp.Symbol, value: sp.Expr) -> None:
    """A value must be of the symbol's kind; zero may stand for a positive one, as its limit."""
    for fact in ("extended_real", "extended_nonnegative", "extended_nonpositive", "integer"):
        is_denied = getattr(value, f"is_{fact}") is False and not value.is_infinite
        if is_denied and getattr(symbol, f"is_{fact}"):
            kind = fact.removeprefix("extended_")
            raise ProofError(f"{symbol} = {value} contradicts its declaration as {kind}")


def _is_impossible(zero: sp.Expr) -> bool:
    """Whether no allowed value of its symbols makes this zero."""
    if zero.has(sp.nan, sp.zoo, sp.oo, sp.Integral, sp.Sum, sp.Product):
        return False
    if is_nonzero(zero):
        return True
    if len(zero.free_symbols) != 1:
        return False
    (symbol,) = zero.free_symbols
    polynomial = zero.as_poly(symbol) if symbol.is_real else None
    if polynomial is None or not polynomial.domain.is_Numerical or polynomial.degree() < 1:
        return False
    return all(check_assumptions(root, against=symbol) is False for root in polynomial.real_roots())


def _have_no_solution(zeros: list[sp.Expr], divisors: list[sp.Expr]) -> bool:
    """Whether a Gröbner basis holds something that cannot be zero.

    The equation w d = 1, in a new unknown w, says that d is not zero (Rabinowitsch).
    """
    zeros = [zero for zero in zeros if not zero.has(sp.nan, sp.zoo, sp.oo, sp.Float)]
    system = zeros + [sp.Dummy() * divisor - 1 for divisor in divisors]
    if not zeros or len(system) < 2:
        return False
    try:
        polynomials, options = sp.parallel_poly_from_expr(system, domain=sp.QQ)
    except sp.polys.polyerrors.BasePolynomialError:
        return False
    context = flint.fmpz_mpoly_ctx.get(("g", len(options.gens)), "degrevlex")
    whole = (polynomial.clear_denoms()[1].terms() for polynomial in polynomials)
    ideal = [context.from_dict({k: int(factor) for k, factor in terms}) for terms in whole]
    basis, _ = flint.fmpz_mpoly_vec(ideal, context).buchberger_naive(_BASIS_LIMITS)
    short = (part for part in basis if 0 < len(part) <= 6)
    return any(_is_impossible(as_expression(part, options.gens)) for part in short)
