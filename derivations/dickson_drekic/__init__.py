"""Dickson and Drekic (2003), the surplus before ruin and the deficit in renewal models."""

from derivations.dickson_drekic.any_waits import ladder_heights, poisson_arrivals
from derivations.dickson_drekic.erlang_waits import erlang_roots, jump, phase_type_claims
from derivations.dickson_drekic.examples import example_5_1, examples_5_2_and_5_3
from derivations.dickson_drekic.two_phase_waits import penalty_equation, root_conditions
from derivations.script import Script
from ruinsym.papers.sources import DICKSON_DREKIC

derivation = Script(
    DICKSON_DREKIC,
    (
        ladder_heights,
        poisson_arrivals,
        erlang_roots,
        phase_type_claims,
        jump,
        penalty_equation,
        root_conditions,
        example_5_1,
        examples_5_2_and_5_3,
    ),
)
