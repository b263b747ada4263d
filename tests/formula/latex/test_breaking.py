"""Broken equations keep their content, and pdflatex finds nothing past the margin."""

import re
import shutil
import subprocess

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.formula.latex.breaking import break_equation
from ruinsym.formula.latex.printer import latex

x, y = sp.symbols("x y")
SUM = sum(sp.Rational(k + 100, 7919) * sp.exp(-k * x) * y**k for k in range(1, 18))
POLYNOMIAL = sp.expand((x + y + 1) ** 5)
LONG = {
    "sum": SUM,
    "bracket": x * (1 + y * SUM),
    "product": sp.Mul(*(x + k * y for k in range(1, 16))),
    "fraction": POLYNOMIAL / (x + 1),
    "quotient": POLYNOMIAL / (POLYNOMIAL + x**9),
    "root": sp.sqrt(POLYNOMIAL),
    "power": POLYNOMIAL**3,
    "exponential": sp.exp(sp.expand((x + y + 1) ** 7)),
    "function": sp.besseli(1, POLYNOMIAL),
    "integral": sp.Integral(SUM, (x, 0, 1)),
    "cases": sp.Piecewise((SUM, x < y), (POLYNOMIAL, True)),
    "weighted cases": y * sp.Piecewise((SUM, x < y), (0, True)),
    "matrix": sp.Matrix(3, 14, lambda i, j: sp.Rational(1000 + i, 1009 + j)),
    "integer": sp.Integer(7) ** 200 * x,
}


@pytest.mark.parametrize("name", LONG)
def test_every_digit_and_letter_survives(name):
    def content(text):
        text = re.sub(
            r"\\\\(\[1ex\])?|\\(begin|end)\{\w+\}(\{c+\})?|\^\{1/2\}|\\frac\{1\}(?=\{x)|\\[a-zA-Z]+|e(?=\^)",
            "",
            text,
        )
        return sorted(re.findall(r"[\w+-]", text))

    broken = break_equation("f", latex(LONG[name]))
    assert broken.startswith(r"\begin{aligned}") and r"\\" in broken
    assert content(broken) == content("f" + latex(LONG[name]))


def test_a_sum_breaks_only_before_its_signs():
    _, _, *others, _ = break_equation("f", latex(SUM)).splitlines()
    assert len(others) >= 2 and all(line.startswith(r"&\quad + ") for line in others)


def test_a_numerator_keeps_its_bracket():
    broken = break_equation("f", latex(POLYNOMIAL / (x + 1)))
    assert re.search(r"\\frac\{1\}\{x \+ 1\} \\Bigl\(.*\\Bigr\)", broken, re.DOTALL)
    broken = break_equation("f", rf"\frac{{27 y \left({latex(POLYNOMIAL)}\right)}}{{16}}")
    assert r"\frac{27}{16} y" in broken


def overfull_boxes(texts, tmp_path):
    # A box, unlike a display, is never squeezed to fit.
    body = "\n\n".join(rf"\noindent\mbox{{{text}}}" for text in texts)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "long.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "long.tex"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout[-2000:]
    return re.findall(rb"Overfull \\hbox.*", run.stdout)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_nothing_passes_the_margin_of_an_article(tmp_path):
    equations = [break_equation("f(x, y)", latex(expr)) for expr in LONG.values()]
    equations.append(break_equation(latex(POLYNOMIAL), latex(SUM), relation=r"\leq"))
    assert overfull_boxes([rf"$\displaystyle {line}$" for line in equations], tmp_path) == []


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_long_formulas_and_their_closed_forms_keep_within_the_margins(tmp_path):
    rate, alpha, c = sp.symbols("lambda alpha c")
    symbolic = rs.Classical(rate=rate, claims=rs.Erlang(2, alpha), premium=c)
    formulas = [
        symbolic.density(rs.T),
        symbolic.variance(rs.T),
        symbolic.probability(rs.X <= rs.x, rs.Y <= rs.y),
        rs.Classical(rate=1, claims=rs.Erlang(3, 3), loading=0.25).density(rs.X, rs.Y),
    ]
    texts = [text for k in formulas for text in (k.latex(), k.closed_form().latex())]
    table = formulas[-1].table(u=[0, 1], x=[1, 2], y=["1e-20", 30]).latex(digits=4)
    assert overfull_boxes([rf"$\displaystyle {text}$" for text in texts] + [table], tmp_path) == []
