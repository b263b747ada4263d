"""TRANSITIONAL: the old home of these names."""

from ruinsym.laws.families.erlang import Erlang  # noqa: F401  # TRANSITIONAL
from ruinsym.laws.families.exponential import Exponential  # noqa: F401  # TRANSITIONAL
from ruinsym.laws.families.generalized_erlang import GeneralizedErlang  # noqa: F401  # TRANSITIONAL
from ruinsym.laws.families.hyperexponential import Hyperexponential  # noqa: F401  # TRANSITIONAL
from ruinsym.laws.families.phase_type import PhaseType  # noqa: F401  # TRANSITIONAL
from ruinsym.laws.phases import closed_row, off_diagonal  # noqa: F401  # TRANSITIONAL
