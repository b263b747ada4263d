"""A progress bar that appears only when work lasts, and only where someone is watching."""

import sys
import threading
import time
import warnings
from collections.abc import Collection, Iterator
from itertools import islice
from typing import TypeVar

from ruinsym.numerics.precision import in_turn

Item = TypeVar("Item")

PATIENCE_SECONDS = 2.0


class _Thread(threading.local):
    busy = False


_thread = _Thread()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def progress(items: Collection[Item], description: str) -> Iterator[Item]:
    """Yield the items. Of nested loops, the outermost with more than one item gets the bar."""
    if len(items) < 2 or _thread.busy or not _is_watched():
        yield from items
        return
    _thread.busy = True
    try:
        began = time.monotonic()
        for done, item in enumerate(items):
            if time.monotonic() - began > PATIENCE_SECONDS:
                yield from _with_bar(items, done, description)
                return
            yield item
    finally:
        _thread.busy = False


def _with_bar(items: Collection[Item], done: int, description: str) -> Iterator[Item]:
    # Two threads that both saved the filters here could leave every warning ignored.
    with in_turn(), warnings.catch_warnings():
        # Without ipywidgets tqdm warns, and then draws a text bar, which serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    rest = islice(items, done, None)
    with tqdm(rest, desc=description, total=len(items), initial=done, leave=False) as bar:
        yield from bar
