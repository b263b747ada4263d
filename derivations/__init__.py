"""The derivations of the stored results: a script for each paper, made of sections.

>>> from derivations import dickson_2016
>>> dickson_2016.beyond_the_note()[-1]
[checked numerically] Our own derivation, after (2.4): Sum (2.4) over that state.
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
