"""Sizes past which ruinsym refuses at once. docs/accuracy.md gives the reasons."""

import math

from ruinsym.errors import ModelError

PHASES = 1_000
DIGITS = 10_000
POINTS = 20_000_000
CLAIM_COUNT = 100_000
MOMENT_ORDER = 20
UNIT_EXPONENT = 100
TEXT_LENGTH = 100_000
DECIMAL_EXPONENT = 10_000
WHOLE_DIGITS = 100_000
MOMENT_DIGITS = 10_000_000
TEXT_NESTING = 20
TEXT_TERMS = 200
TEXT_POWER = 1_000
TABLE_ROWS = 1_000_000
FILE_BYTES = 500_000_000
PATHS = 20_000_000
SIMULATED_CLAIMS = 20_000_000_000
FITTED_PHASES = 50
DERIVATION_SECONDS = 20


def require_at_most(size: int, limit: int, what: str) -> None:
    """Refuse a size past its limit, naming both."""
    if size > limit:
        written = f"{size:,}" if size < 10**30 else f"about 1e{round(math.log10(size))}"
        raise ModelError(f"{what} is {written}, past the limit of {limit:,}")
