"""The papers' entries as users meet them: found by name or by source, and evaluated."""

import difflib
import re
from functools import cache

import sympy as sp

from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.numerics.estimate import Array
from ruinsym.papers.entry import Entry
from ruinsym.papers.topics import entries


class Result(Entry):
    """One result of the catalogue, built when first read.

    >>> from ruinsym import results
    >>> psi = results["exponential_ruin"]
    >>> psi.equation
    Eq(psi(u), lambda*exp(u*(-alpha + lambda/c))/(alpha*c))
    >>> psi(lambda_=1, alpha=1, c=2, u=0)
    0.5
    """

    def _formula(
        self, side: sp.Expr, values: dict[str, object]
    ) -> tuple[Formula, dict[str, object]]:
        from ruinsym.results.sides import as_formula  # Slow to import.

        return as_formula(self, side, values)

    def subs(self, /, **values: object) -> Formula:
        """The right side as a `Formula`, with laws or values put in.

        `claims=` and `wait=` take laws, `penalty=` an expression in X and Y, and `model=` a model
        in place of laws and premium. Other values go by symbol name.

        >>> import ruinsym as rs
        >>> survival = rs.results["prabhu"].subs(claims=rs.Erlang(2, 1.3), lambda_=0.7, c=1.9)
        >>> round(survival(u=1.7, t=2.3), 9)
        0.785890624
        """
        formula, rest = self._formula(self.rhs, values)
        return formula.subs(**rest)

    def left(self, /, **values: object) -> Formula:
        """The left side as a `Formula`, with the same values as `subs` takes."""
        formula, rest = self._formula(self.lhs, values)
        return formula.subs(**rest)

    def __call__(self, /, **values: object) -> float | Array:
        """The right side as a float or an array, with the same values as `subs` takes."""
        formula, rest = self._formula(self.rhs, values)
        return formula(**rest)

    def evalf(self, /, digits: int = 15, **values: object) -> sp.Expr:
        """The right side at one point, to any number of digits."""
        formula, rest = self._formula(self.rhs, values)
        return formula.evalf(digits, **rest)

    def __reduce__(self) -> tuple[object, ...]:
        name, _, printed = self.name.partition(".")
        return (getattr, (lookup(name), printed)) if printed else (lookup, (name,))


@cache
def by_name() -> dict[str, Result]:
    return {
        name: Result(name, entry.title, entry.source, entry.setting, entry.build)
        for name, entry in entries().items()
    }


def lookup(name: str) -> Result:
    """The result of that name; `results[name]` is the same.

    >>> lookup("exponential_ruin").lhs
    psi(u)
    """
    known = by_name()
    if not isinstance(name, str) or name not in known:
        near = difflib.get_close_matches(str(name), known)
        hint = f"did you mean {' or '.join(near)}?" if near else "results.find() lists them all"
        raise ModelError(f"no result is named {name!r}; {hint}")
    return known[name]


def find(source: str = "", equation: str | int | None = None, *, about: str = "") -> list[Result]:
    """The results from a paper, at an equation or section, or whose title has some words.

    `source` is authors and year in any order, or a paper's key.

    >>> find("Dickson 2007", 1)
    [<prabhu: Dickson (2007), (1)>]
    >>> find("Hughes", "3.9")
    [<bessel_time_density: Dickson, Hughes and Zhang (2005), (3.9)>]
    """

    def words(text: object) -> set[str]:
        return set(re.findall(r"\w+(?:\.\d+)?", str(text).lower()))

    def matches(result: Result) -> bool:
        place = result.source.place
        places = [words(part) for part in (place, *place.split(", "))]
        described = f"{result.name.replace('_', ' ')} {result.title} {result.setting}"
        return (
            words(source) <= words(result.source.paper)
            and (equation is None or words(equation) in places)
            and words(about) <= words(described)
        )

    return list(filter(matches, by_name().values()))
