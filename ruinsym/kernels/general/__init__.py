"""Numerical methods for laws that are not phase-type."""
