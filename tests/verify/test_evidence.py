"""A step is called proved only if it is."""

import pytest
import sympy as sp

from ruinsym import u, x
from ruinsym.derivation import Status
from ruinsym.symbolic.proof import ProofError
from ruinsym.verify import evidence


def verified(left, right):
    claims = [sp.Eq(left, right, evaluate=False)]
    return evidence.verified("A claim.", claims, {}, lambda: [{u: sp.S.One, x: sp.S.Half}])


def test_what_is_true_but_not_proved_is_called_checked():
    assert verified((u + 1) ** 2, u**2 + 2 * u + 1).status == Status.PROVED
    assert verified(sp.erf(u) + sp.erfc(u), 1).status == Status.CHECKED


def test_what_is_false_is_refused():
    with pytest.raises(ProofError, match="u = 1"):
        verified(sp.exp(u), sp.exp(u) + sp.Rational(1, 10**25))


def test_every_branch_must_be_proved():
    assert evidence.proof([(sp.Piecewise((u, x < u), (x, True)), u)]) is None
    three_ways = sp.Piecewise((1, x < u), (1, x < 2 * u + 1), (0, True), evaluate=False)
    assert evidence.proof([(three_ways, sp.S.One)]) is None
