"""Every entry of every file in this package, in the catalogue's order."""

import importlib
import pkgutil
from functools import cache

from ruinsym import papers
from ruinsym.papers.entry import Entry

# A file that is not listed comes after these.
_ORDER = (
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
def entries() -> dict[str, Entry]:
    """By name. The files are imported, but no statement is built."""
    others = [file.name for file in pkgutil.iter_modules(papers.__path__)]
    found = {}
    for topic in dict.fromkeys([*_ORDER, *others]):
        module = importlib.import_module(f"{papers.__name__}.{topic}")
        for part in vars(module).values():
            if isinstance(part, Entry) and part.build.__module__ == module.__name__:
                found[part.name] = part
    return found
