"""The `ruinsym` command."""

import codecs
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from ruinsym.cli import figure, report
from ruinsym.cli.options import read_options
from ruinsym.cli.request import read_request
from ruinsym.errors import ModelError, PrecisionError, UnsupportedError

__all__ = ["main"]

_FAULT, _MISTAKE, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141
_LONGEST_MESSAGE = 500


def main(words: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    >>> main("--rate 1 --claims exponential(1) --premium 2 -u 0 2".split())
    ψ(u) = exp(-u/2)/2
    <BLANKLINE>
    u  ψ(u)
    0  0.5000000000
    2  0.1839397206
    0
    """
    try:
        return _run(sys.argv[1:] if words is None else words)
    except SystemExit as ending:
        return int(ending.code or 0)
    except (ModelError, PrecisionError, UnsupportedError, ImportError) as error:
        return _failed(_MISTAKE, str(error))
    except KeyboardInterrupt:
        return _failed(_INTERRUPTED, "interrupted")
    except MemoryError:
        return _failed(_FAULT, "out of memory; ask for fewer values or digits")
    except OSError as error:
        # Python would try the failed stream again as it exits, and complain.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED if isinstance(error, BrokenPipeError) else _failed(_FAULT, str(error))
    except Exception as error:
        return _failed(_FAULT, f"internal fault, {type(error).__name__}: {error}")


def _run(words: Sequence[str]) -> int:
    options = read_options(words)
    if options.plot is not None:
        figure.require_writable(options.plot)
    request = read_request(options)
    try:
        table = report.tabulated(request)
    except PrecisionError as error:
        raise PrecisionError(f"{error}; {report.remedy(request)}") from None
    output = list(report.lines(request, table, options.format or "table", options.latex))
    failures = report.failure_summary(request, table) if table else None
    if options.plot is not None and failures:
        request.notes.append("no plot is drawn, as some values failed")
    elif options.plot is not None:
        figure.save(request, options.plot)
    if options.latex and options.format == "csv":
        _write(sys.stderr, report.formula_text(request))
    for note in request.notes:
        _write(sys.stderr, f"ruinsym: note: {note}")
    _write(sys.stdout, "\n".join(output))
    return _failed(_MISTAKE, failures) if failures else 0


def _failed(status: int, message: str) -> int:
    line = "".join(c if c.isprintable() else "?" for c in " ".join(message.split()))
    line = line if len(line) <= _LONGEST_MESSAGE else line[: _LONGEST_MESSAGE - 3] + "..."
    with suppress(OSError):
        _write(sys.stderr, f"ruinsym: error: {line}")
    return status


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = codecs.lookup(getattr(stream, "encoding", None) or "utf-8").name
    lacking = {c for c in set(text) if not c.encode(encoding, "ignore")}
    stream.write(text.translate({ord(c): report.in_ascii(c) for c in lacking}) + "\n")
    stream.flush()
