"""Dickson (2007), Some finite time ruin problems."""

from derivations.dickson_2007.any_claims import joint_laws, survival, time_of_ruin
from derivations.dickson_2007.erlang_claims import erlang_any_surplus, erlang_from_zero
from derivations.dickson_2007.exponential_claims import bessel_form
from derivations.script import Script
from ruinsym.papers.sources import DICKSON_2007

derivation = Script(
    DICKSON_2007,
    (survival, time_of_ruin, joint_laws, bessel_form, erlang_from_zero, erlang_any_surplus),
)
