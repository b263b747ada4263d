"""What import-linter cannot see: names of modules, and what is loaded when."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import ruinsym as rs

PROGRAM = """
import sys, ruinsym as rs

def loaded(*names):
    return [name for name in names if name in sys.modules]

assert not loaded("ruinsym.methods", "scipy", "matplotlib")
psi = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=2).ruin_probability()
psi(u=1), psi.expr
assert not loaded("ruinsym.verify", "ruinsym.simulation", "ruinsym.kernels.routes")
"""


def test_no_two_modules_share_a_name():
    names = Counter(path.name for path in Path(rs.__file__).parent.rglob("*.py"))
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]


def test_what_is_slow_to_import_waits_until_it_is_needed():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True, timeout=100)


def test_the_import_paths_that_notebooks_hold():
    from ruinsym.algebra.named import Named
    from ruinsym.results.notation import c

    assert Named("R", 2 * c).value == 2 * c


def test_the_architecture_names_files_that_exist():
    package = Path(rs.__file__).parent
    page = (package.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert len(paths) > 30
    assert [k for k in paths if not ((package / k).exists() or (package.parent / k).exists())] == []
