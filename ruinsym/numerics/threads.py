"""One BLAS thread for small matrices.

More threads gain nothing on them, and on a busy machine spend most of their time waiting for
one another.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

_LARGEST_SMALL_ORDER = 64


class _Limit:
    """The limit is the whole process's: the first thread in sets it, and the last lifts it."""

    lock = threading.Lock()
    holders = 0
    active = ExitStack()


if hasattr(os, "register_at_fork"):
    # A forked worker would otherwise inherit a lock held by a thread that it does not have.
    os.register_at_fork(after_in_child=lambda: setattr(_Limit, "lock", threading.Lock()))


@cache
def _controller() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def threads_for(order: int) -> Iterator[None]:
    """Work on matrices of this order, and leave BLAS as it was."""
    if order > _LARGEST_SMALL_ORDER:
        yield
        return
    with _Limit.lock:
        if not _Limit.holders:
            _Limit.active.enter_context(_controller().limit(limits=1, user_api="blas"))
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.active.close()
