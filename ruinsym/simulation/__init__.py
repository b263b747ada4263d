"""Monte Carlo, as a check on the formulas: it reads a process and its laws' samplers, no more."""

from ruinsym.simulation.result import Estimate, Simulation
from ruinsym.simulation.strategies import simulate

__all__ = ["Estimate", "Simulation", "simulate"]
