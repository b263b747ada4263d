"""Checking knows no method, and costs nothing until it is asked for."""

import subprocess
import sys
from pathlib import Path

import ruinsym as rs


def test_verify_imports_no_method():
    for path in (Path(rs.__file__).parent / "verify").glob("*.py"):
        assert "ruinsym.methods" not in path.read_text(encoding="utf-8"), path.name


def test_a_formula_and_its_values_do_not_load_verify():
    program = (
        "import sys, ruinsym as rs\n"
        "psi = rs.Classical(rate=1, claims=rs.Erlang(2, 2), premium=2).ruin_probability()\n"
        "psi(u=1), psi.expr\n"
        "assert 'ruinsym.verify' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=100)
