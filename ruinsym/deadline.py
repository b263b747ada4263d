"""A limit on the time of symbolic work, whose cost cannot always be foreseen from its size."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import mpmath

from ruinsym import limits
from ruinsym.errors import UnsupportedError

_SECONDS_BETWEEN_LOOKS = 0.1


class _OutOfTime(BaseException):
    """Not an `Exception`, which SymPy catches in many places."""


def _raise_in(thread: int, error: type[BaseException] | None) -> None:
    """None withdraws an error that has not yet arrived."""
    argument = None if error is None else ctypes.py_object(error)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), argument)


@contextmanager
def deadline(what: str, advice: str, seconds: float | None = None) -> Iterator[None]:
    """Give up on `what` with an UnsupportedError, once it has taken so much processor time.

    A signal would do only in the main thread and on Unix, so a second thread keeps the watch.
    """
    seconds = limits.DERIVATION_SECONDS if seconds is None else seconds
    worker, end, precision = threading.get_ident(), time.process_time() + seconds, mpmath.mp.prec
    done, has_fired, turn = threading.Event(), threading.Event(), threading.Lock()

    def watch() -> None:
        while not done.wait(_SECONDS_BETWEEN_LOOKS):
            with turn:
                if time.process_time() > end and not done.is_set():
                    has_fired.set()
                    _raise_in(worker, _OutOfTime)
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            yield
        finally:
            with turn:
                done.set()
                if has_fired.is_set():
                    _raise_in(worker, None)
    except _OutOfTime:
        if not has_fired.is_set():
            # It is that of an outer deadline.
            raise
        mpmath.mp.prec = precision
        raise UnsupportedError(f"gave up on {what} after {seconds:g} seconds; {advice}") from None
