"""The derivations of the stored results: a script for each paper, made of sections.

>>> from derivations import dickson_2016
>>> dickson_2016.deferred_ruin()[8]
[proved] (2.3): Subtract (2.2) from Prabhu's formula.
"""

from derivations import (
    dickson_2007,
    dickson_2016,
    dickson_drekic,
    dickson_hughes_zhang,
    li_dickson_li,
)

SCRIPTS = tuple(
    paper.derivation
    for paper in (dickson_2007, dickson_hughes_zhang, dickson_2016, dickson_drekic, li_dickson_li)
)
