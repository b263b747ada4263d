"""The catalogue: the results of five papers as SymPy equations.

>>> from ruinsym import results
>>> results["exponential_time_density"]
<exponential_time_density: Dickson (2007), Section 4>
"""

import sys
from collections.abc import Iterator
from types import ModuleType

from ruinsym.papers.entry import Correction
from ruinsym.results import notation as notation
from ruinsym.results.catalogue import Result, by_name, find, lookup

__all__ = ["Correction", "Result", "find", "lookup"]


class _Catalogue(ModuleType):
    """Lets this package be indexed, iterated and displayed like the collection that it is."""

    def __getitem__(self, name: str) -> Result:
        return lookup(name)

    def __iter__(self) -> Iterator[Result]:
        return iter(by_name().values())

    def __len__(self) -> int:
        return len(by_name())

    def __contains__(self, item: object) -> bool:
        return (item.name if isinstance(item, Result) else item) in by_name()

    def __dir__(self) -> list[str]:
        return __all__

    def __repr__(self) -> str:
        width = max(map(len, by_name()))
        return "\n".join(f"{result.name:{width}}  {result.source}" for result in self)


sys.modules[__name__].__class__ = _Catalogue
