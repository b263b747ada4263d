"""Past a limit the refusal comes at once, before any memory is taken."""

import subprocess
import sys

import pytest

SCRIPT = """
import itertools, resource, sys
from decimal import Decimal
from fractions import Fraction
import mpmath, numpy as np, pandas as pd, sympy as sp
import ruinsym as rs
from ruinsym.cli.options import read_options
from ruinsym.cli.request import read_request

model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=0.1)
psi, side = model.ruin_probability(rs.t), np.zeros(100_000)
psi(u=1, t=1)
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 250 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
command = "--rate 1 --claims exponential(1) --premium 2 -t 0:999999 "
numbers = [
    mpmath.mpf("1e999999999"),
    mpmath.mpf("1e-999999999"),
    sp.Float(1.5) ** 10**9,
    Decimal("1e999999999"),
    1 << 10**7,
    sp.Integer(1 << 10**7),
    Fraction(1, 1 << 10**7),
]
lists = [
    range(10**9),
    range(10**30),
    [range(10**5)] * 10**5,
    [[1], range(10**9)],
    np.broadcast_to(1.0, (10**6, 10**6)),
    [np.broadcast_to(1.0, 10**10)],
    pd.RangeIndex(10**9),
]
laws = [rs.Exponential(1), rs.Erlang(2, 1), rs.Gamma(2.5, 1), rs.Density(rs.x * sp.exp(-rs.x))]
laws += [rs.Exponential(1).limited(3), rs.Exponential(1).shifted(3)]
call = lambda value: psi(u=value, t=1)
takers = [rs.Empirical, lambda sample: rs.fit(sample, "gamma"), rs.GeneralizedErlang, call]
attempts = (
    *(lambda f=f, v=v: f(v) for f in (rs.Exponential, call) for v in numbers),
    *(lambda f=f, v=v: f(v) for f in takers for v in lists),
    *(lambda law=law, k=k: law.moment(k) for law in laws for k in (10**7, "1e400")),
    lambda: rs.Hyperexponential([0.5, 0.5], ["1e9000", 3]).moment(1000),
    lambda: rs.Empirical(itertools.repeat(1.0)),
    lambda: read_request(read_options((command + "-u 0:999999").split())),
    lambda: read_request(read_options((command + "--capital 1e-6:0.9:1e-6").split())),
    lambda: rs.Erlang(10**9, 1),
    lambda: rs.Exponential("1e999999999"),
    lambda: rs.Exponential("9" * 10**6),
    lambda: rs.GeneralizedErlang(range(1, 10**10)),
    lambda: psi.evalf(10**9, u=1, t=1),
    lambda: psi(u=side[:, None], t=side),
    lambda: psi(u=range(10**10), t=1),
    lambda: model.density(rs.N)(u=1, n=10**9),
    lambda: model.expectation(rs.T ** 10**6),
    lambda: model.expectation((rs.T + rs.X + rs.Y + rs.N + 1) ** 20),
)
for index, attempt in enumerate(attempts):
    try:
        attempt()
    except rs.ModelError as error:
        assert "past the limit of" in str(error), error
    else:
        sys.exit(f"attempt {index} was not refused")
print(len(attempts))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_limits_under_a_memory_cap():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=300
    )
    assert done.stderr == ""
    assert done.stdout == "68\n"
