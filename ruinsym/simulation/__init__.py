"""Monte Carlo, as a check on the formulas: it reads the parameters of a model and nothing else."""

from ruinsym.simulation.methods import simulate
from ruinsym.simulation.result import Estimate, Simulation

__all__ = ["Estimate", "Simulation", "simulate"]
