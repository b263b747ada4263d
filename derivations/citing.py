"""A step's hypotheses as a paper gives them: earlier results are cited, not written out again."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cache

import sympy as sp

from ruinsym.derivation import Step
from ruinsym.papers.sources import Paper
from ruinsym.results import find
from ruinsym.symbolic.names import Words
from ruinsym.symbolic.simplify import size

_LONGEST_VALUE = 20
_ABOVE = Words("what is shown above")


@cache
def _numbered() -> dict[sp.Basic, tuple[Paper, str]]:
    """The stored results that have an equation number to themselves."""
    places = {result.equation: (result.source.paper, result.source.place) for result in find()}
    counts = Counter(places.values())
    return {
        claim: place
        for claim, place in places.items()
        if counts[place] == 1 and place[1].startswith("(")
    }


def cited(step: Step, above: Collection[sp.Basic], home: Paper) -> Step:
    """The step with numbers for its hypotheses, and with nothing that its conditions say."""

    def citation(hypothesis: sp.Basic) -> sp.Basic:
        if hypothesis in _numbered():
            paper, number = _numbered()[hypothesis]
            return Words(number if paper == home else f"{number} of {paper}")
        return _ABOVE if hypothesis in above else hypothesis

    signed = {c.gts for c in step.conditions if isinstance(c, sp.Gt | sp.Lt) and c.lts == 0}
    said = {*step.conditions, *(sp.Ne(part, 0, evaluate=False) for part in signed)}
    hypotheses = dict.fromkeys(citation(line) for line in step.hypotheses if line not in said)
    provisos = tuple(line for line in step.provisos if line not in said)
    return replace(step, hypotheses=tuple(hypotheses), provisos=provisos)


def summarised(step: Step, words: str) -> Step:
    """The step with words for its hypotheses, but for numbered results, signs and values."""

    def is_kept(line: sp.Basic) -> bool:
        is_value = isinstance(line, sp.Rel) and line.lhs.is_Symbol and size(line) < _LONGEST_VALUE
        return is_value or line in _numbered()

    return replace(step, hypotheses=(Words(words), *filter(is_kept, step.hypotheses)))
