"""Timing with caches cold, and the table that the benchmarks print."""

import functools
import gc
import time
import tracemalloc

import sympy


def empty_caches():
    sympy.core.cache.clear_cache()
    for item in gc.get_objects():
        is_cache = isinstance(item, functools._lru_cache_wrapper)
        if is_cache and getattr(item, "__module__", "").startswith("ruinsym"):
            item.cache_clear()


def timed(work, repeats=7, cold=True):
    """The least wall time of several runs, and the result. A first run does the imports."""
    result, best = work(), float("inf")
    for _ in range(repeats):
        if cold:
            empty_caches()
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
    return best, result


def peak_memory(work):
    empty_caches()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def seconds(value):
    return f"{value:.2f} s" if value >= 0.5 else f"{1000 * value:.3g} ms"


class Report:
    """A Markdown table, printed row by row."""

    def __init__(self):
        self.misses = 0
        print("| work | ruinsym | beside | reached | target | |\n|---|---|---|---|---|---|")

    def row(self, work, ours, beside, reached, target, is_met):
        self.misses += not is_met
        verdict = "met" if is_met else "MISSED"
        print(f"| {work} | {ours} | {beside} | {reached} | {target} | {verdict} |", flush=True)

    def faster(self, work, ours, peer, theirs, factor):
        reached, beside = theirs / ours, f"{peer}, {seconds(theirs)}"
        self.row(
            work, seconds(ours), beside, f"{reached:.0f}× as fast", f"{factor}×", reached >= factor
        )

    def at_most(self, work, ours, other, theirs, factor, unit=seconds):
        reached, beside = ours / theirs, f"{other}, {unit(theirs)}"
        self.row(work, unit(ours), beside, f"{reached:.1f} times", f"≤ {factor}", reached <= factor)

    def under(self, work, ours, limit):
        self.row(work, seconds(ours), "", "", f"under {limit} s", ours < limit)

    def skipped(self, work, reason):
        print(f"| {work} | | {reason} | | | skipped |", flush=True)
