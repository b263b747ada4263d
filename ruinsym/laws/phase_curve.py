import sympy as sp
from ruinsym.algebra.node import Node


class PhaseCurve(Node):
    structure_size = 2
    DENSITY, SURVIVAL, CUMULATIVE = range(3)


class SlowestRate(Node):
    structure_size = 1
