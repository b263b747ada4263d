"""Far tails, stiff rates, tiny loadings and high orders, computed by independent programs."""

from ruinsym import (
    Classical,
    Erlang,
    Exponential,
    GeneralizedErlang,
    Hyperexponential,
    Mixture,
    PhaseType,
    SparreAndersen,
    T,
    X,
    Y,
    t,
)

FIGURES = [
    (
        Classical(
            rate=0.2,
            claims=Mixture([0.25, 0.5, 0.25], [Erlang(1, "1/3"), Erlang(2, 0.5), Erlang(3, 1)]),
            premium=1,
        ),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.7"),
            (lambda m: m.ruin_probability(), "u=5", "0.413948494197923336643255466394"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 1), claims=Exponential(1), premium=2),
        [
            (lambda m: m.ruin_probability(), "u=0", "0.133974596215561353236276829247"),
            (lambda m: m.ruin_probability(), "u=100", "3.28108175323679746572831345888e-39"),
        ],
    ),
    (
        Classical(rate=1, claims=GeneralizedErlang([1, 1.000000000001]), premium=2.5),
        [
            (lambda m: m.ruin_probability(), "u=6", "0.362064262248163513408206504574"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=6 t=9",
                "0.226308967019479317275507839629",
            ),
        ],
    ),
    (
        Classical(rate=1, claims=Hyperexponential([0.2, 0.3, 0.5], [2, 7, 4]), loading=0.6),
        [
            (lambda m: m.ruin_probability(), "u=1", "0.194008178886156427850233999813"),
            (lambda m: m.ruin_probability(), "u=100", "2.60921932899004880241824066321e-46"),
        ],
    ),
    (
        Classical(
            rate=1,
            claims=PhaseType([1, 0, 0], [[-0.3, 0.1, 0.2], [0, -2, 1], [0.5, 0, -4]]),
            loading=0.2,
        ),
        [
            (lambda m: m.ruin_probability(), "u=800", "4.7391441139684584839124133109e-16"),
            (lambda m: m.ruin_probability(), "u=3", "0.731641227106524807181087969317"),
        ],
    ),
    (
        Classical(rate=1, claims=Exponential(2e-9), loading=0.2),
        [
            (lambda m: m.ruin_probability(), "u=10000000000", "0.0297283277893769980036987335331"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1000000000 t=2",
                "0.194218384531570715691564910338",
            ),
            (lambda m: m.adjustment_coefficient(), "", "3.33333333333333333333333333333e-10"),
        ],
    ),
    (
        Classical(rate=1, claims=Exponential(1), premium=1.1),
        [
            (lambda m: m.density(T), "u=0 t=400", "0.0000126537082294418608367046078644"),
            (lambda m: m.density(T), "u=0 t=5000", "4.98624197809010197393284807448e-12"),
            (lambda m: m.density(T), "u=0 t=0", "1.0"),
        ],
    ),
    (
        Classical(rate=1, claims=Exponential(1), premium=0.9),
        [
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=100",
                "0.979093041317051067689732376875",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=100 t=1000",
                "0.57206697463039708853236616527",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1000 t=10000",
                "0.52384604967352616594927838555",
            ),
            (lambda m: m.ruin_probability(), "u=10", "1.0"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 2), claims=Erlang(2, 3), loading=0.1),
        [
            (lambda m: m.density(X, Y), "u=3 x=1e-8 y=0.5", "3.13342959763100813054356942613e-16"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 2), claims=Erlang(2, 3), loading="1e-9"),
        [
            (lambda m: m.density(X, Y), "u=3 x=2 y=0.5", "0.0987867676340620817380504173243"),
        ],
    ),
    (
        Classical(rate=1, claims=Exponential(1), premium=1.25),
        [
            (lambda m: m.ruin_probability(), "u=3000", "2.12031724240344865307094355782e-261"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=300 t=1",
                "2.82187500982452696975850010682e-119",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=300 t=100",
                "3.76109624088638948778800622133e-51",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=300 t=1000",
                "4.25388747641166652395752300923e-27",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=10 t=1e-8",
                "4.53999315217321383916579104539e-13",
            ),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=10 t=1e7",
                "0.108268226589290153515199595978",
            ),
            (lambda m: m.density(T), "u=10 t=5000", "1.29681720123061338072409309679e-36"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(4, 4), claims=Exponential(1), loading=0.25),
        [
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=0 t=0.001",
                "1.06219645198353304362817803922e-11",
            ),
            (lambda m: m.density(T), "u=300 t=1200", "4.46854282149596464777291813283e-44"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(2, 2), claims=Erlang(3, 3), loading="1e-7"),
        [
            (lambda m: m.ruin_probability(), "u=10", "0.999997473844254773012970945362"),
            (lambda m: m.ruin_probability(), "u=10000000", "0.0907179621653317294470615962512"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=100 t=100000",
                "0.727718878083084189709989173511",
            ),
        ],
    ),
    (
        Classical(
            rate=1,
            claims=Hyperexponential([0.999, 0.000999, 0.000001], [1000, 1, 0.001]),
            loading=0.1,
        ),
        [
            (lambda m: m.ruin_probability(), "u=0.01", "0.869104566647125444363858490588"),
            (lambda m: m.ruin_probability(), "u=20000", "0.00765693657749611322163514672548"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=1 t=100",
                "0.0330354410049396841379215137328",
            ),
        ],
    ),
    (
        Classical(rate=25000, claims=Erlang(2, 0.0005), loading=0.05),
        [
            (lambda m: m.ruin_probability(), "u=2000000", "1.31568193106804192570475055125e-14"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=500000 t=1",
                "0.000327868644014170456476079622439",
            ),
        ],
    ),
    (
        Classical(rate=1, claims=Erlang(40, 40), loading=0.1),
        [
            (lambda m: m.ruin_probability(), "u=0.5", "0.856776727774003368796898250333"),
            (lambda m: m.ruin_probability(), "u=100", "0.0000000107692357424293933411750911455"),
        ],
    ),
    (
        SparreAndersen(wait=Erlang(12, 12), claims=Erlang(8, 8), loading=0.1),
        [
            (lambda m: m.ruin_probability(), "u=3", "0.0570429080496063734204457561754"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=2 t=25",
                "0.0992589079625742484271370308105",
            ),
        ],
    ),
    (
        Classical(
            rate=1, claims=Hyperexponential([1 / 3, 1 / 3, 1 / 3], [2, 2, 2.000000001]), premium=0.6
        ),
        [
            (lambda m: m.ruin_probability(), "u=7", "0.0808099730183126196232331560779"),
            (
                lambda m: m.ruin_probability(horizon=t),
                "u=7 t=3",
                "0.000224008494839726316100231528716",
            ),
        ],
    ),
    (
        Classical(rate=0.7, claims=Exponential(1.3), premium=1.9),
        [
            (lambda m: m.probability(T > t), "u=2 t=150", "5.8529407559325081400996445995e-40"),
        ],
    ),
]
