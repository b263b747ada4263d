"""The derivations and the formula sheet as LaTeX files, and the table of their steps."""

from pathlib import Path

from derivations import SCRIPTS
from derivations.script import Script, Verification, shown
from ruinsym.derivation import Status
from ruinsym.formula.latex.document import DOCUMENT_WIDTH, document, escape, in_latex, typeset
from ruinsym.formula.latex.where_lines import definitions
from ruinsym.results import Result, find

_SHEET = "formula-sheet"


def standing() -> dict[str, Status]:
    """For each stored result, the strongest kind of step that verifies it."""
    found: dict[str, Status] = {}
    for section in (section for script in SCRIPTS for section in script.sections):
        for item, step in zip(section.items, section(), strict=True):
            if isinstance(item, Verification):
                known = found.get(item.result.name, step.status)
                found[item.result.name] = min(known, step.status, key=list(Status).index)
    return found


def _entry(result: Result, status: Status) -> str:
    source, parts = result.source, shown(result)
    notes = [source.place, str(result.setting), status]
    if source.own:
        notes[0] = f"our own derivation, after {source.place}"
    if result.misprint is not None:
        notes.append("corrects a misprint")
    roots = [root for root in result.roots if root != result.equation]
    meanings = [*parts["where"], *roots]
    meanings += definitions(*parts["statement"], *meanings)
    paragraphs = typeset(parts["statement"], meanings, parts["conditions"], DOCUMENT_WIDTH)
    heading = rf"\texttt{{{escape(result.name)}}}\quad {escape(result.title)}"
    heading += rf" \emph{{[{escape('; '.join(notes))}]}}"
    return "\n".join([heading, *map(in_latex, paragraphs)])


def formula_sheet() -> str:
    """Every stored result, paper by paper."""
    statuses, paragraphs = standing(), []
    for paper in (script.paper for script in SCRIPTS):
        paragraphs.append(rf"\section*{{{escape(str(paper))}}}")
        results = (result for result in find() if result.source.paper == paper)
        paragraphs += [_entry(result, statuses[result.name]) for result in results]
    return document("Formula sheet", paragraphs)


def write(folder: Path) -> list[Path]:
    """Verify everything, then write a file for each paper and one for the formula sheet."""
    texts = {script.paper.key: script().latex(standalone=True) for script in SCRIPTS}
    texts[_SHEET] = formula_sheet()
    paths = [folder / f"{name}.tex" for name in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    return paths


def step_counts() -> str:
    """A Markdown table of the steps of each kind in each paper."""

    def row(script: Script) -> list[int]:
        counts = script().counts()
        return [*counts.values(), sum(counts.values())]

    rows = {str(script.paper): row(script) for script in SCRIPTS}
    rows["all"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    lines = [["paper", *Status, "all"], ["---", *["--:"] * (len(Status) + 1)]]
    lines += [[name, *map(str, counts)] for name, counts in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
