"""The parameters and named functions that the results are written in."""

from ruinsym.papers.notation import *  # noqa: F403
