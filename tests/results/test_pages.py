"""The pages about the catalogue say what the entries say."""

import re
from pathlib import Path

from ruinsym import results
from ruinsym.papers.sources import PAPERS
from ruinsym.results import notation

DOCS = Path(__file__).parents[2] / "docs"


def rows(page):
    lines = (DOCS / page).read_text(encoding="utf-8").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]


def test_the_errata_are_those_of_the_entries():
    listed = {
        name: tuple(texts)
        for _, names, *texts in rows("errata.md")
        for name in re.findall(r"`(\w+)`", names)
    }
    faults = {result.name: result.correction for result in results if result.correction}
    assert listed == {name: (k.printed, k.correct, k.evidence) for name, k in faults.items()}


def test_the_counts_by_paper():
    counts = {row[0].strip("`"): row[2:] for row in rows("catalogue.md")}
    for paper in PAPERS:
        found = results.find(paper.key)
        own, corrected = sum(r.source.own for r in found), sum(bool(r.correction) for r in found)
        assert counts[paper.key] == [str(len(found)), str(own), str(corrected)]


def test_every_named_function_is_explained_and_used():
    page = (DOCS / "notation.md").read_text(encoding="utf-8")
    named = {kind.__name__ for kind in notation.Quantity.__subclasses__()}
    used = {type(part).__name__ for r in results for part in r.equation.atoms(notation.Quantity)}
    assert named == used
    assert {name for name in named if f"`{name}(" not in page} == set()
