"""Ruin probabilities and the density of T, computed by independent programs."""

from sympy import symbols

from ruinsym import (
    Classical,
    Coxian,
    Erlang,
    Exponential,
    GeneralizedErlang,
    Hyperexponential,
    SparreAndersen,
    T,
    t,
)

lam = symbols("lambda")
alpha, beta, theta, c = symbols("alpha beta theta c")

FIGURES = [
    (
        Classical(rate=0.7, claims=Exponential(1.3), premium=1.9),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.283400809716599190283400809717"),
            (lambda m: m.ruin_probability(), "u=1.7", "0.0581588449917856728038816107205"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=2.3",
                "0.273270259346381755649863507344",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1.7 t=2.3",
                "0.0528809873390537320961739142856",
            ),
            (lambda m: m.density(T), "u=1.7 t=2.3", "0.0046457769700522846910650154696"),
            (lambda m: m.adjustment_coefficient(), "", "0.931578947368421052631578947368"),
            (lambda m: m.survival_probability(), "u=1.7", "0.94184115500821432719611838928"),
            (
                lambda m: m.density(T, given_ruin=True),
                "u=1.7 t=2.3",
                "0.0798808327556788995383002071612",
            ),
        ],
    ),
    (
        Classical(rate=0.7, claims=Erlang(2, 1.3), premium=1.9),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.566801619433198380566801619433"),
            (lambda m: m.ruin_probability(), "u=1.7", "0.308938405026750878517083332261"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=2.3",
                "0.478409206024184368701325744304",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1.7 t=2.3",
                "0.214109375515831174354514130681",
            ),
            (lambda m: m.density(T), "u=1.7 t=2.3", "0.0353144005164759287898068802585"),
            (lambda m: m.adjustment_coefficient(), "", "0.39963244730899384747869183839"),
            (lambda m: m.survival_probability(), "u=1.7", "0.691061594973249121482916667739"),
            (
                lambda m: m.density(T, given_ruin=True),
                "u=1.7 t=2.3",
                "0.114308871742307551721850675044",
            ),
        ],
    ),
    (
        SparreAndersen(
            wait=Hyperexponential([0.5, 0.5], [1, "1/3"]), claims=Erlang(3, 1.5), premium=1.1
        ),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.930420000886101752217373720296"),
            (lambda m: m.ruin_probability(), "u=1.7", "0.86409579982989284286952666526"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=2.3",
                "0.614350837838419065490160670458",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1.7 t=2.3",
                "0.373628125633363041102595884546",
            ),
            (lambda m: m.density(T), "u=1.7 t=2.3", "0.0785388293170281912190570660906"),
            (lambda m: m.adjustment_coefficient(), "", "0.0510997187465281933125244483216"),
            (lambda m: m.survival_probability(), "u=1.7", "0.13590420017010715713047333474"),
            (
                lambda m: m.density(T, given_ruin=True),
                "u=1.7 t=2.3",
                "0.0908913448398770824919344286629",
            ),
        ],
    ),
    (
        Classical(rate=3, claims=Hyperexponential([0.5, 0.5], [3, 7]), premium=1),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.714285714285714285714285714286"),
            (lambda m: m.ruin_probability(), "u=1.7", "0.125269764216694735202233579924"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=2.3",
                "0.642624594076276198796194488755",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1.7 t=2.3",
                "0.0473750031076163775568446008935",
            ),
            (lambda m: m.density(T), "u=1.7 t=2.3", "0.0180298332575843150422143053777"),
            (lambda m: m.adjustment_coefficient(), "", "1.0"),
            (lambda m: m.survival_probability(), "u=1.7", "0.874730235783305264797766420076"),
            (
                lambda m: m.density(T, given_ruin=True),
                "u=1.7 t=2.3",
                "0.143928052952952507513315095687",
            ),
        ],
    ),
    (
        SparreAndersen(
            wait=GeneralizedErlang([0.5, 0.5, 2]),
            claims=Coxian([2, 0.4, 1], [0.6, 0.25]),
            loading=0.2,
        ),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.776735853636345423039501749308"),
            (lambda m: m.ruin_probability(), "u=1.7", "0.668820579135201661198364084347"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=2.3",
                "0.140906487186952654161738497158",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1.7 t=2.3",
                "0.071923182227254367565385990433",
            ),
            (lambda m: m.density(T), "u=1.7 t=2.3", "0.0480115783040251682237152199985"),
            (lambda m: m.adjustment_coefficient(), "", "0.0881925830054071406589950896995"),
            (lambda m: m.survival_probability(), "u=1.7", "0.331179420864798338801635915653"),
            (
                lambda m: m.density(T, given_ruin=True),
                "u=1.7 t=2.3",
                "0.0717854381306644240362062814621",
            ),
        ],
    ),
    (
        Classical(rate=lam, claims=Exponential(alpha), premium=c),
        [
            (
                lambda m: m.ruin_probability(),
                "lambda=0.9 alpha=0.6 c=2.1 u=4",
                "0.359807352634973773744528985695",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "lambda=0.9 alpha=0.6 c=2.1 u=4 t=9",
                "0.272637237301091070866572535763",
            ),
            (
                lambda m: m.density(T),
                "lambda=0.9 alpha=0.6 c=2.1 u=4 t=9",
                "0.00941135334427423192559920931767",
            ),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, beta), claims=Exponential(alpha), loading=theta),
        [
            (
                lambda m: m.ruin_probability(),
                "beta=1.6 alpha=0.6 theta=0.15 u=4",
                "0.549480303268159872672103512094",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "beta=1.6 alpha=0.6 theta=0.15 u=4 t=9",
                "0.271443378537018373960770771756",
            ),
            (
                lambda m: m.density(T),
                "beta=1.6 alpha=0.6 theta=0.15 u=4 t=9",
                "0.0162475871830841718852462256308",
            ),
        ],
    ),
    (
        Classical(rate=1, claims=Exponential(alpha), premium=c),
        [
            (
                lambda m: m.ruin_probability(horizon=t),
                "alpha=1 c=0.9 u=10 t=30",
                "0.275620576099881177388003121497",
            ),
            (lambda m: m.ruin_probability(), "alpha=1 c=0.9 u=10", "1.0"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 2), claims=Erlang(2, 3), loading=0),
        [
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=5 t=40",
                "0.217667663589387105755138941389",
            ),
            (lambda m: m.ruin_probability(), "u=5", "1.0"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 2), claims=Erlang(2, 3), loading=-0.2),
        [
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=5 t=40",
                "0.61794228696526545800564388058",
            ),
            (lambda m: m.ruin_probability(), "u=5", "1.0"),
        ],
    ),
]
