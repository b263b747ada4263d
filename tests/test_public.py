"""What users are promised: each public name is documented, and the README's command works."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.cli import main
from ruinsym.laws.description import Description

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", rs.__all__)
def test_a_public_name_has_an_example_and_is_in_the_reference(name):
    assert f"`{name}`" in (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    value = getattr(rs, name)
    assert isinstance(value, sp.Symbol) or ">>>" in value.__doc__


@pytest.mark.parametrize("kind", [rs.Formula, rs.SparreAndersen, rs.MarkovArrival, rs.Gamma])
def test_a_public_method_has_an_example(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("ruinsym")]
    methods = {
        name: member
        for base in ours
        for name, member in vars(base).items()
        if inspect.isfunction(member) and not name.startswith("_")
    }
    if issubclass(kind, Description):
        # Users write these, and call the others.
        methods = {k: member for k, member in methods.items() if k not in vars(Description)}
    assert methods
    assert [name for name, method in methods.items() if ">>>" not in (method.__doc__ or "")] == []


def test_a_laws_description_is_documented_once():
    page = (ROOT / "docs" / "laws.md").read_text(encoding="utf-8")
    names = vars(Description).keys() - dir(sp.Basic)
    members = {name: getattr(Description, name) for name in names if name[0] != "_"}
    assert [name for name in members if f"`{name}" not in page] == []
    assert [name for name, member in members.items() if not member.__doc__] == []


@pytest.mark.parametrize("name", rs.__all__)
def test_a_family_offers_only_its_parameters_beyond_any_law(name):
    family = getattr(rs, name)
    if inspect.isclass(family) and issubclass(family, rs.Law):
        own = {member for member in set(dir(family)) - set(dir(rs.Law)) if member[0] != "_"}
        assert own == set(family.parameters)


def test_the_readmes_first_command(capsys):
    command = re.search(r"bin/ruinsym (.*)", PAGES[0].read_text(encoding="utf-8"))[1]
    assert not main(shlex.split(command))
    assert re.search(r"10 +100 +0\.1842291819\n", capsys.readouterr().out)


def test_the_readmes_formula_is_the_one_that_is_printed():
    lam, alpha, c = sp.symbols("lambda alpha c", positive=True)
    model = rs.Classical(rate=lam, claims=rs.Exponential(alpha), premium=c)
    assert model.density(rs.T).latex() in PAGES[0].read_text(encoding="utf-8")


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    links = {
        page: {
            (page.parent / target).resolve()
            for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text("utf-8"))
        }
        for page in PAGES
    }
    assert [target for targets in links.values() for target in targets if not target.exists()] == []
    assert {page.resolve() for page in PAGES[1:]} <= links[PAGES[0]]


def test_the_catalogue_offers_only_its_documented_names():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in dir(rs.results) if f"`{name}" not in reference] == []
