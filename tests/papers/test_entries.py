"""The papers are data: entries that need no method, and that the catalogue finds by itself."""

import subprocess
import sys

import sympy as sp

from ruinsym import papers, results
from ruinsym.papers import topics
from ruinsym.papers.entry import Entry
from ruinsym.papers.exponential_claims import exponential_convolution_term, exponential_ruin

NEW_FILE = '''
from ruinsym.papers.entry import Statement, entry
from ruinsym.papers.exponential_claims import exponential_ruin
from ruinsym.papers.nomenclature import alpha, c, lam, psi
from ruinsym.papers.sources import DICKSON_2007, EXPONENTIAL


@entry(DICKSON_2007("Section 9"), EXPONENTIAL)
def ruin_from_zero():
    """Ruin from zero surplus."""
    return Statement(psi(0), lam / (alpha * c))
'''


def test_an_entry_is_data():
    assert type(exponential_ruin) is Entry
    assert exponential_ruin.right_side(lambda_=1, alpha=1, c=2, u=0) == sp.S.Half
    assert exponential_ruin.equation == results["exponential_ruin"].equation


def test_a_misprint_is_an_entry_too():
    printed = exponential_convolution_term.as_printed
    assert printed.name == "exponential_convolution_term.as_printed"
    assert printed.equation == exponential_convolution_term.misprint
    assert printed.as_printed is printed


def test_no_two_entries_share_a_name():
    names = topics.entries()
    modules = [part for name, part in sys.modules.items() if name.startswith(papers.__name__)]
    found = {id(k) for module in modules for k in vars(module).values() if isinstance(k, Entry)}
    assert len(found) == len(names)


def test_a_new_result_is_one_entry_in_one_file(tmp_path):
    (tmp_path / "from_zero.py").write_text(NEW_FILE, encoding="utf-8")
    code = (
        f"import ruinsym as rs; rs.papers.__path__.append({str(tmp_path)!r}); "
        "*_, last = rs.results; point = dict(lambda_=1, alpha=2, c=4); "
        "print(last.name, last(**point), last.left(**point)())"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert shown.stdout.split() == ["ruin_from_zero", "0.125", "0.125"]
