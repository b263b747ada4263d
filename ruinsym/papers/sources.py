"""The papers that results come from, and the models that they hold in."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Paper:
    """A paper. The key is its short name, for looking results up."""

    key: str
    authors: str
    year: int | None
    title: str

    def __str__(self) -> str:
        return f"{self.authors} ({self.year or 'undated'})"

    def __call__(self, place: str, *, own: bool = False) -> "Source":
        return Source(self, place, own)


@dataclass(frozen=True)
class Source:
    """A place in a paper: an equation such as "(3.9)", or a section or example.

    An own result is not in the paper; it is our derivation, and extends the one at that place.
    """

    paper: Paper
    place: str
    own: bool = False

    def __str__(self) -> str:
        cited = f"{self.paper}, {self.place}"
        return f"our own derivation, after {cited}" if self.own else cited


DICKSON_2007 = Paper("dickson-2007", "Dickson", 2007, "Some finite time ruin problems")
DICKSON_2016 = Paper(
    "dickson-2016",
    "Dickson",
    2016,
    "A note on some joint distribution functions involving the time of ruin",
)
DICKSON_HUGHES_ZHANG = Paper(
    "dickson-hughes-zhang",
    "Dickson, Hughes and Zhang",
    2005,
    "The density of the time to ruin for a Sparre Andersen process with Erlang arrivals and "
    "exponential claims",
)
DICKSON_DREKIC = Paper(
    "dickson-drekic",
    "Dickson and Drekic",
    2003,
    "The joint distribution of the surplus prior to ruin and the deficit at ruin in some Sparre "
    "Andersen models",
)
LI_DICKSON_LI = Paper(
    "li-dickson-li",
    "Li, Dickson and Li",
    None,
    "A note on the distribution of the aggregate claim amount at ruin",
)
PAPERS = (DICKSON_2007, DICKSON_HUGHES_ZHANG, DICKSON_2016, DICKSON_DREKIC, LI_DICKSON_LI)

Arrivals = Literal[
    "Poisson",
    "Erlang(2)",
    "Erlang(n)",
    "generalised Erlang",
    "phase-type(2)",
    "generalised Erlang or phase-type(2)",
    "renewal",
    "Markov",
    "any",
]
Claims = Literal["exponential", "Erlang(2)", "mixed exponential", "phase-type", "any"]


@dataclass(frozen=True)
class Setting:
    """The models that a result holds in. An identity of analysis has neither field."""

    arrivals: Arrivals | None = None
    claims: Claims | None = None

    def __str__(self) -> str:
        return f"{self.arrivals} arrivals, {self.claims} claims" if self.arrivals else "identity"


IDENTITY = Setting()
CLASSICAL = Setting("Poisson", "any")
EXPONENTIAL = Setting("Poisson", "exponential")
ERLANG_CLAIMS = Setting("Poisson", "Erlang(2)")
ERLANG_WAITS = Setting("Erlang(n)", "exponential")
RENEWAL = Setting("renewal", "any")
