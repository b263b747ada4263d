"""Inversion of transforms of nonnegative functions of time, of a count, or of both.

The trapezoid rule runs along a vertical line, or a circle for a count. The line passes near the
saddle point, so that far tails keep their relative accuracy, and serves a whole band of times.
"""
