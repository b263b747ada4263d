"""Past a limit the refusal comes at once, before any memory is taken."""

import subprocess
import sys

import pytest

SCRIPT = """
import resource
import numpy as np
import ruinsym as rs

model = rs.Classical(rate=1, claims=rs.Erlang(2, 2), loading=0.1)
psi, side = model.ruin_probability(rs.t), np.zeros(100_000)
psi(u=1, t=1)
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for attempt in (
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
):
    try:
        attempt()
    except rs.ModelError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_limits_under_a_memory_cap():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=300
    )
    assert done.stderr == ""
    assert done.stdout.count("past the limit of") == 10
