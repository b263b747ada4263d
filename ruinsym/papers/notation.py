# TRANSITIONAL: delete this file.
from ruinsym.papers.nomenclature import *  # noqa: F403
