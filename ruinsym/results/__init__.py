"""The catalogue: the results of five papers as SymPy equations.

>>> from ruinsym import results
>>> results["exponential_time_density"]
<exponential_time_density: Dickson (2007), Section 4>
"""

import difflib
import importlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from types import ModuleType

from ruinsym.errors import ModelError
from ruinsym.papers.entry import REGISTRY, Correction, Result

__all__ = ["Correction", "Result", "find", "lookup"]

_TOPICS = (
    "classical_time",
    "exponential_claims",
    "erlang_claims",
    "erlang_waits",
    "bessel_forms",
    "deferred",
    "severity",
    "severity_erlang_waits",
    "severity_two_phase_waits",
    "severity_examples",
    "total_density",
    "total_moments",
    "exponential_total",
    "identities",
)


@cache
def _entries() -> dict[str, Result]:
    modules = [importlib.import_module(f"ruinsym.papers.{topic}").__name__ for topic in _TOPICS]
    ordered = sorted(REGISTRY.values(), key=lambda result: modules.index(result._build.__module__))
    return {result.name: result for result in ordered}


def lookup(name: str) -> Result:
    """The result of that name; `results[name]` is the same.

    >>> lookup("exponential_ruin").lhs
    psi(u)
    """
    entries = _entries()
    if not isinstance(name, str) or name not in entries:
        near = difflib.get_close_matches(str(name), entries)
        hint = f"did you mean {' or '.join(near)}?" if near else "results.find() lists them all"
        raise ModelError(f"no result is named {name!r}; {hint}")
    return entries[name]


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

    return list(filter(matches, _entries().values()))


class _Catalogue(ModuleType):
    """Lets this package be indexed, iterated and displayed like the collection that it is."""

    def __getitem__(self, name: str) -> Result:
        return lookup(name)

    def __iter__(self) -> Iterator[Result]:
        return iter(_entries().values())

    def __len__(self) -> int:
        return len(_entries())

    def __contains__(self, item: object) -> bool:
        return (item.name if isinstance(item, Result) else item) in _entries()

    def __dir__(self) -> list[str]:
        return __all__

    def __repr__(self) -> str:
        width = max(map(len, _entries()))
        return "\n".join(f"{result.name:{width}}  {result.source}" for result in self)


sys.modules[__name__].__class__ = _Catalogue
