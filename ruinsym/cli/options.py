"""The command's options, and its help."""

import argparse
import inspect
import re
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from ruinsym.cli.vocabulary import QUESTIONS, laws
from ruinsym.errors import ModelError

ARGUMENTS = {
    "u": "initial surplus",
    "t": "horizon, or time of ruin; inf is allowed",
    "x": "surplus just before ruin",
    "y": "deficit at ruin",
    "n": "number of claims",
    "s": "total of the claims",
}

_EXAMPLES = """examples:
  ruinsym --wait "erlang(2, 2)" --claims "exponential(1)" --loading 10% -u 10 -t 10 100 inf
  ruinsym --rate 1 --claims "erlang(2, 2)" --premium 1.1 --ask "density(T, Y)" -u 5 -t 10 -y 0.5
  ruinsym --rate 200 --claims "empirical(losses.csv, loss)" --loading 20% --capital 0.5% -t 1
  ruinsym --rate lambda --claims "exponential(alpha)" --premium c --latex
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(message)


class _Once(argparse.Action):
    """A second value would silently displace the first."""

    def __call__(
        self, parser: object, options: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if getattr(options, self.dest) is not None:
            raise ModelError(f"{flag} is given twice")
        setattr(options, self.dest, value)


def _listed(title: str, names: Sequence[str]) -> str:
    rows = [", ".join(names[start : start + 5]) for start in range(0, len(names), 5)]
    return f"{title}:\n  " + ",\n  ".join(rows) + "\n\n"


def _parser() -> argparse.ArgumentParser:
    usages = [
        f"{name}({', '.join(inspect.signature(kind).parameters)})" for name, kind in laws().items()
    ]
    parser = _Parser(
        prog="ruinsym",
        usage="%(prog)s (--rate R | --wait LAW) --claims LAW (--premium C | --loading L) [options]",
        description="Ruin probabilities, and the law of ruin, as a formula and a table.",
        epilog="laws (each may end in .scaled(share), .shifted(amount) or .limited(retention)):\n  "
        + "\n  ".join(usages)
        + "\n\n"
        + _listed("questions", list(QUESTIONS.values()))
        + _EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ruinsym {version('ruinsym')}")
    model = parser.add_argument_group("the model")
    for flag, name, text in (
        ("--rate", "R", "claims per unit of time, arriving as a Poisson process"),
        ("--wait", "LAW", "the law of the time between claims"),
        ("--first-wait", "LAW", 'the law of the time to the first claim, or "stationary"'),
        ("--D0", "MATRIX", "Markov arrivals: the rates of moves without a claim"),
        ("--D1", "MATRIX", "Markov arrivals: the rates of moves with a claim"),
        ("--initial", "LIST", "Markov arrivals: the law of the first state"),
        ("--claims", "LAW", "the law of a claim; for Markov arrivals, or a list of them"),
        ("--premium", "C", "premium per unit of time"),
        ("--loading", "L", "the premium's excess over the mean claims, such as 10%%"),
    ):
        model.add_argument(flag, metavar=name, help=text, action=_Once)
    asked = parser.add_argument_group("the question (by default, the probability of ruin)")
    asked.add_argument("--ask", metavar="QUESTION", action=_Once, help='such as "density(T, Y)"')
    asked.add_argument(
        "--capital",
        metavar="TARGET",
        nargs="+",
        action="extend",
        help="the least surplus that holds ruin to TARGET, such as 0.5%%",
    )
    values = parser.add_argument_group("values (numbers, or ranges START:STOP:STEP)")
    for name, text in ARGUMENTS.items():
        values.add_argument(f"-{name}", nargs="+", action="extend", help=text)
    values.add_argument(
        "--set",
        metavar="NAME=VALUES",
        nargs="+",
        action="extend",
        help="values of other symbols, such as delta=0.01,0.05",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--digits", action=_Once, help="significant digits; by default up to 10")
    output.add_argument("--latex", action="store_true", help="print the formula as LaTeX")
    output.add_argument("--format", choices=("table", "csv", "json"), type=str.lower)
    output.add_argument("--plot", metavar="FILE", action=_Once, help="draw to a PNG, PDF or SVG")
    return parser


def read_options(words: Sequence[str]) -> argparse.Namespace:
    """The options as text. With no words at all, the help is printed."""
    # argparse would take -10% or -1e-3 for an option; it leaves a word with a space alone.
    shielded = [f" {word}" if re.match(r"-(?:[\d.(]|inf|oo)", word) else word for word in words]
    return _parser().parse_args(shielded or ["--help"])
