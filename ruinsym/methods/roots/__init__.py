"""Closed forms as sums over the roots of Lundberg's equation."""
