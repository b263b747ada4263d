"""What the names on the command line mean: laws, questions, variables and symbols."""

import difflib
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

import ruinsym
from ruinsym.cli import expressions
from ruinsym.cli.columns import read_column
from ruinsym.cli.syntax import Tree, parse, quoted, squashed
from ruinsym.errors import ModelError
from ruinsym.laws.law import Law
from ruinsym.methods.approximations import NAMES as APPROXIMATIONS
from ruinsym.models.model import Model
from ruinsym.symbols import ARGUMENT_OF, delta, u

LAWS: dict[str, Any] = {
    squashed(name): kind
    for name in ruinsym.__all__
    if isinstance(kind := getattr(ruinsym, name), type) and issubclass(kind, Law)
}
_OTHER_NAMES = {
    "exp": "exponential",
    "generalisederlang": "generalizederlang",
    "hypoexponential": "generalizederlang",
    "lomax": "pareto",
}
_METHODS = ("scaled", "shifted", "limited")
QUESTIONS = {
    squashed(name): name
    for name, member in vars(Model).items()
    if inspect.isfunction(member) and not name.startswith("_") and name != "simulate"
}
_PHRASES = {*LAWS, *_OTHER_NAMES, *QUESTIONS, *map(squashed, APPROXIMATIONS), "givenruin"}
_SYMBOLS = {symbol.name: symbol for symbol in (*ARGUMENT_OF, *ARGUMENT_OF.values(), u, delta)}
_CONSTANTS = {"true": True, "false": False, "pi": sp.pi}
_NUMBER_WORDS = ("inf", "infinity", "oo", "∞", "nan")


@dataclass
class Reader:
    """Reads one option. A name that means nothing else is a symbol, positive in a model."""

    in_model: bool = True
    # The values that --set gives to symbols.
    known: Mapping[str, sp.Expr] = field(default_factory=dict)

    def value(self, text: str) -> Any:
        """A number, an expression, a law, or a list of these."""
        return self._value(parse(text, _PHRASES))

    def law(self, text: str) -> Any:
        """A law, or a list of laws."""
        return self._value(parse(text, _PHRASES), wants_law=True)

    def _value(self, tree: Tree, wants_law: bool = False) -> Any:
        if tree.kind == "list":
            return [self._value(part, wants_law) for part in tree.parts]
        if tree.kind == "method" or (wants_law and tree.kind in ("call", "name")):
            return self._law(tree)
        if wants_law:
            raise ModelError("expected a law, such as exponential(1)")
        if tree.kind == "keyword":
            raise ModelError(f"{tree.word}= belongs among the arguments of a law or a question")
        if tree.kind in ("number", "text", "name"):
            return self._word(tree)
        if tree.kind == "call":
            return self._function(tree)
        values = [self._value(part) for part in tree.parts]
        if tree.kind == "chain":
            return expressions.chained(tree, values)
        return expressions.as_expression(values[0]) * (-1 if tree.word == "-" else 1)

    def _word(self, tree: Tree) -> Any:
        word = tree.word
        if tree.kind != "name" or word.lower() in _NUMBER_WORDS:
            return expressions.number(word)
        if word.lower() in _CONSTANTS:
            return _CONSTANTS[word.lower()]
        if not word.isidentifier():
            raise ModelError(f"expected a number or a symbol, not {quoted(word)}")
        if word in self.known:
            return self.known[word]
        if word in _SYMBOLS and not (self.in_model and word == delta.name):
            return _SYMBOLS[word]
        return sp.Symbol(word, positive=True) if self.in_model else sp.Symbol(word, real=True)

    def _function(self, tree: Tree) -> Any:
        name = tree.word.lower()
        if name not in expressions.FUNCTIONS:
            raise unknown("function", tree.word, expressions.FUNCTIONS)
        return expressions.applied(name, [self._value(part) for part in tree.parts])

    def _law(self, tree: Tree) -> Law:
        name = squashed(tree.word)
        if tree.kind == "method":
            if name not in _METHODS:
                raise unknown("change to a law", tree.word, _METHODS)
            owner = self._value(tree.parts[0], wants_law=True)
            if not isinstance(owner, Law):
                raise ModelError(f"{name} applies to one law, not to a list")
            return self._call(name, getattr(owner, name), tree.parts[1:])
        name = _OTHER_NAMES.get(name, name)
        if name not in LAWS:
            raise unknown("law", tree.word, LAWS)
        if name == "empirical":
            return LAWS[name](self._sample(tree.parts))
        return self._call(name, LAWS[name], tree.parts)

    def _sample(self, parts: Sequence[Tree]) -> Any:
        if parts and all(part.kind in ("number", "sign", "chain") for part in parts):
            return [self._value(part) for part in parts]
        parts = [
            Tree("keyword", "sample", part.parts)
            if part.kind == "keyword" and squashed(part.word) == "file"
            else part
            for part in parts
        ]
        given = _bound("empirical", read_column, parts)
        sample = given.pop("sample")
        if sample.kind != "text" and not given:
            return self._value(sample)
        if any(part.kind not in ("text", "name", "number") for part in (sample, *given.values())):
            raise ModelError("empirical takes a list, or a file and its column's name or number")
        return read_column(sample.word, **{name: part.word for name, part in given.items()})

    def _call(
        self, name: str, function: Callable[..., Any], parts: Sequence[Tree], **defaults: Any
    ) -> Any:
        given = _bound(name, function, parts, defaults)
        many = [self._value(part) for part in given.pop("*", Tree("list", "")).parts]
        named = {
            key: part.word if key == "name" else self._value(part, wants_law=key == "laws")
            for key, part in given.items()
        }
        accepted = inspect.signature(function).parameters
        return function(*many, **({k: v for k, v in defaults.items() if k in accepted} | named))

    def answer(self, model: Any, question: Tree, **defaults: Any) -> Any:
        """The model's answer. `defaults` stand in for arguments that the question leaves out."""
        name = QUESTIONS[squashed(question.word)]
        parts = [
            Tree("chain", "==", (Tree("name", "N"), *part.parts))
            if (name, part.kind, part.word) == ("probability", "keyword", "N")
            else part
            for part in question.parts
        ]
        return self._call(name, getattr(model, name), parts, **defaults)


def question(text: str) -> Tree:
    """The tree of a question that models answer."""
    tree = parse(text, _PHRASES)
    if tree.kind not in ("call", "name"):
        raise ModelError("expected a question, such as density(T, Y) or probability(Y > 2)")
    if squashed(tree.word) not in QUESTIONS:
        raise unknown("question", tree.word, QUESTIONS.values())
    return tree


def unknown(what: str, word: str, names: Collection[str]) -> ModelError:
    close = difflib.get_close_matches(word.lower()[:100], list(names), n=1)
    hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"
    return ModelError(f"unknown {what} {quoted(word)}; {hint}")


def _bound(
    name: str, function: Callable[..., Any], parts: Sequence[Tree], defaults: Collection[str] = ()
) -> dict[str, Tree]:
    """The trees by the parameter that they are for; "*" holds those of a variadic one."""
    parameters = inspect.signature(function).parameters.values()
    named = {squashed(p.name): p for p in parameters if p.kind != p.VAR_POSITIONAL}
    usage = f"{name}({', '.join(p.name for p in parameters)})"
    positional = tuple(part for part in parts if part.kind != "keyword")
    given = {}
    for part in parts:
        if part.kind == "keyword":
            if squashed(part.word) not in named:
                raise ModelError(f"{usage} has no parameter {quoted(part.word)}")
            key = named[squashed(part.word)].name
            if key in given:
                raise ModelError(f"{key} is given twice to {usage}")
            given[key] = part.parts[0]
    if len(named) < len(parameters):
        given["*"] = Tree("list", "", positional)
    elif len(positional) > len(named):
        raise ModelError(f"too many values for {usage}; a list goes in square brackets")
    else:
        for parameter, part in zip(named.values(), positional, strict=False):
            if parameter.name in given:
                raise ModelError(f"{parameter.name} is given twice to {usage}")
            given[parameter.name] = part
    required = [p.name for p in named.values() if p.default is p.empty and p.name not in defaults]
    missing = [key for key in required if key not in given]
    if missing:
        raise ModelError(f"{usage} lacks its {' and '.join(missing)}")
    return given
