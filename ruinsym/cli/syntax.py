"""The grammar of laws and questions on the command line. Text becomes a tree; nothing is run."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from ruinsym import limits
from ruinsym.errors import ModelError

Kind = Literal["number", "name", "text", "list", "call", "method", "keyword", "sign", "chain"]

_NUMBER = r"(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"""(?P<number>{_NUMBER})|(?P<name>[^\W\d]\w*|∞)|(?P<text>"[^"]*"|'[^']*')
    |(?P<mark>\*\*|[<>=!]=|[-+*/^%()\[\],=<>&.])""",
    re.VERBOSE,
)
_WORDS = re.compile(r"[A-Za-z]+(?:[\s_-]+[A-Za-z]+){0,3}(?!\w)")
# A file's name or a column's heading needs no quotes, and may hold brackets in pairs.
_BARE = r"(?:[^,()=]|\([^()]*\))+?"
_PATH = re.compile(rf"""\s*(?!["'\[(])(?![^,)]*=)(?P<text>{_BARE}|[^,)]*[^\s,)])\s*(?=[,)])""")
_HEADING = re.compile(rf"""\s*(?!["'])(?P<text>{_BARE})\s*(?=[,)])""")
_NUMERIC = re.compile(rf"(?:{_NUMBER}|nan|inf|[-+*/%()\s])+", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "×": "*", "“": '"', "”": '"', "‘": "'", "’": "'"}
)
_LEVELS = (("&",), ("<", "<=", ">", ">=", "==", "!="), ("+", "-"), ("*", "/"))
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Tree:
    """A chain's word is its operators, with spaces between. A method's first part is its law."""

    kind: Kind
    word: str
    parts: tuple["Tree", ...] = ()


def canonical(name: str) -> str:
    """A name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name.translate(_TYPOGRAPHY)).casefold()


def quoted(text: str) -> str:
    """A user's text, short and on one line, for an error message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def parse(text: str, phrases: Collection[str] = ()) -> Tree:
    """The tree of `text`. `phrases` are canonical names that may be written as several words."""
    limits.require_at_most(len(text), limits.TEXT_LENGTH, "the length of the text")
    parser = _Parser(list(_tokens(text.translate(_TYPOGRAPHY), phrases)))
    tree = parser.chain()
    parser.expect("")
    return tree


def _tokens(text: str, phrases: Collection[str]) -> Iterator[tuple[str, str]]:
    place, recent = 0, [""] * 4
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        bare, match = _unquoted(text, place, recent), _TOKEN.match(text, place)
        if bare:
            kind, word, place = "text", bare["text"], bare.end()
        elif match is None:
            raise ModelError(f"cannot read {quoted(text[place:])}")
        else:
            kind, word = str(match.lastgroup), match[0]
            word = _phrase(text, place, phrases) or word if kind == "name" else word
            place += len(word)
            word = word[1:-1] if kind == "text" else word
        yield ("mark", "&") if (kind, word.lower()) == ("name", "and") else (kind, word)
        recent = [*recent[1:], '"' if kind == "text" else canonical(word)]


def _unquoted(text: str, place: int, recent: list[str]) -> re.Match[str] | None:
    """A file's name or a heading, where the recent words call for one."""
    if recent[2:] in (["empirical", "("], ["file", "="], ["sample", "="]):
        path = _PATH.match(text, place)
        return path if path and not _NUMERIC.fullmatch(path["text"]) else None
    if recent[2:] == ["column", "="] or recent == ["empirical", "(", '"', ","]:
        return _HEADING.match(text, place)
    return None


def _phrase(text: str, place: int, phrases: Collection[str]) -> str | None:
    """The longest run of words from here that spells a known name."""
    run = _WORDS.match(text, place)
    ends = [word.end() for word in re.finditer("[A-Za-z]+", run[0])] if run else []
    spans = (text[place : place + end] for end in reversed(ends[1:]))
    return next((span for span in spans if canonical(span) in phrases), None)


class _Parser:
    def __init__(self, tokens: list[tuple[str, str]]) -> None:
        self.waiting = [("mark", "")] * 2 + tokens[::-1]
        self.depth = 0

    def take(self, *marks: str) -> str | None:
        kind, word = self.waiting[-1]
        return self.waiting.pop()[1] if kind == "mark" and word in marks else None

    def expect(self, mark: str) -> None:
        if self.take(mark) is None:
            raise self.unexpected(repr(mark) if mark else "the end")

    def unexpected(self, wanted: str) -> ModelError:
        kind, word = self.waiting[-1]
        found = "the text ends" if (kind, word) == ("mark", "") else f"found {quoted(word)}"
        return ModelError(f"expected {wanted}, but {found}")

    def nested(self, read: Callable[[], Tree]) -> Tree:
        self.depth += 1
        limits.require_at_most(self.depth, limits.TEXT_NESTING, "the depth of nesting")
        tree = read()
        self.depth -= 1
        return tree

    def chain(self, level: int = 0) -> Tree:
        if level == len(_LEVELS):
            return self.signed()
        parts, marks = [self.chain(level + 1)], []
        while mark := self.take(*_LEVELS[level]):
            marks.append(mark)
            parts.append(self.chain(level + 1))
        return Tree("chain", " ".join(marks), tuple(parts)) if marks else parts[0]

    def signed(self) -> Tree:
        if sign := self.take("+", "-"):
            return Tree("sign", sign, (self.nested(self.signed),))
        base = self.suffixed(self.atom())
        if self.take("**", "^"):
            return Tree("chain", "**", (base, self.nested(self.signed)))
        return base

    def suffixed(self, tree: Tree) -> Tree:
        if self.take("%"):
            return Tree("chain", "/", (tree, Tree("number", "100")))
        if not self.take("."):
            return tree
        if self.waiting[-1][0] != "name":
            raise self.unexpected("a name after the dot")
        name = self.waiting.pop()[1]
        self.expect("(")
        method = Tree("method", name, (tree, *self.items(")")))
        return self.nested(lambda: self.suffixed(method))

    def atom(self) -> Tree:
        if opening := self.take(*_CLOSING):
            items = self.items(_CLOSING[opening])
            return items[0] if opening == "(" and len(items) == 1 else Tree("list", "", items)
        if self.waiting[-1][0] == "mark":
            raise self.unexpected("a number or a name")
        kind, word = self.waiting.pop()
        if kind == "name":
            return Tree("call", word, self.items(")")) if self.take("(") else Tree("name", word)
        return Tree("number", word.replace("_", "")) if kind == "number" else Tree("text", word)

    def items(self, closing: str) -> tuple[Tree, ...]:
        found = []
        while not self.take(closing):
            found.append(self.nested(self.item))
            if self.waiting[-1] != ("mark", closing) and not self.take(","):
                raise self.unexpected(f"',' or {closing!r}")
        return tuple(found)

    def item(self) -> Tree:
        if self.waiting[-1][0] == "name" and self.waiting[-2] == ("mark", "="):
            name = self.waiting.pop()[1]
            self.waiting.pop()
            return Tree("keyword", name, (self.chain(),))
        return self.chain()
