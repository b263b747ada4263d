"""Dickson, Hughes and Zhang (2005), the time to ruin for Erlang waits and exponential claims."""

from derivations.dickson_hughes_zhang.any_order import series_and_0fn, transform_of_time
from derivations.dickson_hughes_zhang.first_order import along_the_cut, poisson_arrivals
from derivations.script import Script
from ruinsym.papers.sources import DICKSON_HUGHES_ZHANG

derivation = Script(
    DICKSON_HUGHES_ZHANG, (transform_of_time, series_and_0fn, poisson_arrivals, along_the_cut)
)
