"""The parameters and named functions that the results are written in."""

from ruinsym.papers.nomenclature import *  # noqa: F403
