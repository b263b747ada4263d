"""From the options' text to a model, its answer, and the values at which it is wanted."""

import math
import re
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import sympy as sp

from ruinsym import limits
from ruinsym.cli import vocabulary
from ruinsym.cli.options import ARGUMENTS
from ruinsym.cli.syntax import Tree, canonical, quoted
from ruinsym.cli.vocabulary import Answer, Reader
from ruinsym.errors import ModelError
from ruinsym.formula import Formula
from ruinsym.formula.values import require_digits
from ruinsym.laws.families.exponential import Exponential
from ruinsym.models.markov import MarkovArrival
from ruinsym.models.model import Model
from ruinsym.models.renewal import Classical, SparreAndersen
from ruinsym.problem.renewal_process import STATIONARY
from ruinsym.symbolic.numbers import to_exact
from ruinsym.symbols import t, u

_TARGET = sp.Symbol("epsilon", positive=True)


@dataclass(frozen=True)
class Request:
    model: Model
    answer: Answer
    values: dict[str, list[sp.Expr]]
    digits: int | None
    notes: list[str]


@dataclass(frozen=True)
class _Progression:
    """Evenly spaced values, which are counted before they are listed."""

    start: sp.Expr
    step: sp.Expr = sp.S.Zero
    length: int = 1


@contextmanager
def _reading(flag: str) -> Iterator[None]:
    """Name the option that a mistake is in."""
    try:
        yield
    except (ModelError, TypeError) as error:
        # SymPy refuses with a TypeError to order numbers that have no order.
        raise ModelError(f"{flag}: {error}") from None


def read_request(options: Namespace) -> Request:
    runs, digits, notes = _given(options), _digits(options.digits), []
    if options.capital:
        if options.ask is not None:
            raise ModelError("give --ask or --capital, not both")
        with _reading("--capital"):
            targets = _progressions(options.capital)
        if runs.pop("u", None):
            notes.append("-u is not used, as --capital finds it")
        if _length(targets) > 1:
            runs = {_TARGET.name: targets} | runs
        target = _TARGET if _length(targets) > 1 else targets[0].start
        question = Tree("name", "capital")
    else:
        with _reading("--ask"):
            question = vocabulary.question(
                "ruin_probability" if options.ask is None else options.ask
            )
    values = _listed(runs)
    single = {k: v[0] for k, v in values.items() if len(v) == 1 and k not in ARGUMENTS}
    model = _model(options, Reader(known=single), canonical(question.word) != "requiredpremium")
    defaults: dict[str, object] = {"u": u} | ({"target": target} if options.capital else {})
    if "t" in values:
        defaults["horizon"] = sp.oo if set(values["t"]) == {sp.oo} else t
    shared = {symbol.name: symbol for symbol in model.free_symbols}
    reader = Reader(in_model=False, known=shared | single)
    with nullcontext() if options.ask is None else _reading("--ask"):
        answer = reader.answer(model, question, **defaults)
    _match(answer, values, single, options)
    return Request(
        model, answer, {k: v for k, v in values.items() if k not in single}, digits, notes
    )


def _flag(name: str) -> str:
    return f"-{name}" if name in ARGUMENTS else f"--set {name}"


def _match(
    answer: Answer, values: dict[str, list[sp.Expr]], single: dict[str, sp.Expr], options: Namespace
) -> None:
    """Refuse values that nothing uses; a misspelt name is the likely cause."""
    accepted, needed = set(), set()
    if isinstance(answer, Formula):
        accepted = {symbol.name for symbol in answer.quantity.accepted}
        needed = {symbol.name for symbol in answer.quantity.needed}
    texts = [text for text in vars(options).values() if isinstance(text, str)]
    written = {word for text in texts for word in re.findall(r"[^\W\d]\w*", text)}
    for name, numbers in values.items():
        is_ultimate = name == "t" and set(numbers) == {sp.oo}
        if not (name in accepted or is_ultimate or (name in single and name in written)):
            takes = ", ".join(map(_flag, sorted(accepted))) or "no values"
            raise ModelError(f"{_flag(name)} is not used; this question takes {takes}")
    missing = sorted(needed - values.keys())
    is_table_wanted = values.keys() - single.keys() or options.format == "csv"
    if missing and is_table_wanted and options.plot is None:
        example = f"-{missing[0]} 1" if missing[0] in ARGUMENTS else f"--set {missing[0]}=1"
        raise ModelError(f"no value for {', '.join(missing)}; give a number, as in {example}")


def _model(options: Namespace, reader: Reader, needs_price: bool) -> Model:
    given = {name for name, text in vars(options).items() if text is not None}
    is_markov = bool(given & {"D0", "D1", "initial"})
    if ("rate" in given) + ("wait" in given) + is_markov != 1:
        raise ModelError("give exactly one of --rate, --wait, or --D0 with --D1")
    if is_markov and (not {"D0", "D1"} <= given or "first_wait" in given):
        raise ModelError("Markov arrivals need both --D0 and --D1, and take no --first-wait")
    if "claims" not in given:
        raise ModelError('give the law of a claim, as in --claims "exponential(1)"')
    prices = given & {"premium", "loading"}
    if len(prices) == 2 or (needs_price and not prices):
        raise ModelError("give exactly one of --premium and --loading")
    fields: dict[str, object] = {} if prices else {"premium": 1}
    for name in ("rate", "wait", "first_wait", "D0", "D1", "initial", "claims", *prices):
        if (text := getattr(options, name)) is not None:
            with _reading("--" + name.replace("_", "-")):
                if name == "first_wait" and canonical(text) == STATIONARY:
                    fields[name] = STATIONARY
                else:
                    is_law = name in ("wait", "first_wait", "claims")
                    fields[name] = reader.law(text) if is_law else reader.value(text)
    if is_markov:
        return MarkovArrival(**fields)
    if "rate" in fields and "first_wait" in fields:
        fields["wait"] = Exponential(fields.pop("rate"))
    return Classical(**fields) if "rate" in fields else SparreAndersen(**fields)


def _digits(text: str | None) -> int | None:
    if text is not None and not re.fullmatch(r"\s*[+-]?[0-9]{1,30}\s*", text):
        raise ModelError(f"--digits must be a whole number, not {quoted(text)}")
    return None if text is None else require_digits(int(text))


def _given(options: Namespace) -> dict[str, list[_Progression]]:
    words = {name: getattr(options, name) for name in ARGUMENTS if getattr(options, name)}
    name = None
    for word in options.set or ():
        if "=" in word:
            name, word = (part.strip() for part in word.split("=", 1))
        if name is None or not name.isidentifier():
            raise ModelError(f"--set takes NAME=VALUES, such as delta=0.05, not {quoted(word)}")
        words[name] = [*words.get(name, ()), word]
    runs = {}
    for name, texts in words.items():
        with _reading(_flag(name)):
            runs[name] = _progressions(texts)
    return runs


def _length(column: Sequence[_Progression]) -> int:
    return sum(run.length for run in column)


def _listed(runs: dict[str, list[_Progression]]) -> dict[str, list[sp.Expr]]:
    rows = math.prod(map(_length, runs.values()))
    limits.require_at_most(rows, limits.TABLE_ROWS, "the number of rows")
    return {
        name: [run.start + index * run.step for run in column for index in range(run.length)]
        for name, column in runs.items()
    }


def _progressions(words: Sequence[str]) -> list[_Progression]:
    runs, count = [], 0
    for word in words:
        if re.fullmatch(r"\s*[1-9]\d{0,2}(?:,0\d\d)(?:,\d{3})*\s*", word):
            raise ModelError(f"a comma parts values, so write {word.strip()} without it")
        for item in re.split(r"\s*,\s*|\s+(?=[\d.]|inf)", word.strip().strip(",[]").strip()):
            runs.append(_range(item) if ":" in item else _Progression(to_exact(item, "each value")))
            count += runs[-1].length
            limits.require_at_most(count, limits.TABLE_ROWS, "the number of values")
    return runs


def _range(text: str) -> _Progression:
    parts = [to_exact(part, "each part of a range") for part in text.split(":")]
    start, stop, step = [*parts, sp.S.One][:3]
    if len(parts) > 3 or not all(part.is_finite for part in parts) or step <= 0 or stop < start:
        raise ModelError(f"a range is START:STOP:STEP, finite and rising, not {quoted(text)}")
    if (stop - start) / step >= limits.TABLE_ROWS:
        raise ModelError(f"{quoted(text)} is past the limit of {limits.TABLE_ROWS:,} values")
    return _Progression(start, step, int((stop - start) / step) + 1)
