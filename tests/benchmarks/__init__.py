"""Benchmarks. They are scripts, not tests: see docs/speed.md."""
