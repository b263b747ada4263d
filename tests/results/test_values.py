"""Every stored result reproduces a value found by an independent matrix-analytic computation.

The values have 12 significant digits. Where both sides of a result can be evaluated, both are.
"""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import results
from ruinsym.results import notation
from ruinsym.symbolic.names import Named

EXPONENTIAL, ERLANG = rs.Exponential(1.3), rs.Erlang(2, 1.3)
MIXED = rs.Hyperexponential([0.35, 0.65], [0.6, 2.2])
PHASES = rs.PhaseType([0.35, 0.65], [[-1.3, 0.4], [0.2, -0.8]])
TWO_PHASES = rs.PhaseType([0.3, 0.7], [[-0.6, 0.25], [0.15, -1.4]])

# Each point offers more values than any one result takes.
POINT = {"lambda": 0.7, "alpha": 1.3, "c": 1.9, "u": 1.7, "t": 2.3, "y": 0.6}
P1, P2 = POINT | {"claims": EXPONENTIAL}, POINT | {"claims": ERLANG}
CP = POINT | {"claims": PHASES, "x": 2.3, "s": 0.45}
GE = CP | {"wait": rs.GeneralizedErlang([0.7, 1.6, 2.9])}
PH2 = CP | {"wait": TWO_PHASES}
PENALTY = PH2 | {"penalty": sp.exp(-rs.Y / 4)}
BELOW = {"x": 0.9}
TOTAL = POINT | {"s": 4.1, "t": 0.8, "delta": 0.15, "r": 0.25, "a": 0.85, "n": 3}
EXP, ERL, MIX = (TOTAL | {"claims": law} for law in (EXPONENTIAL, ERLANG, MIXED))
MOMENTS = ERL | {"wait": rs.Exponential(0.7)}
AT_S = {"s": 0.45}


def waits(n, beta):
    scaled = {
        "epsilon": sp.Rational(247, 100) / sp.Rational(beta),
        "tau": sp.Rational(beta) * 23 / 10,
    }
    return (
        POINT
        | {"n": n, "beta": beta, "delta": 0.4, "s": sp.Rational(2, 5) / sp.Rational(beta)}
        | scaled
    )


Q1, Q2, Q3, Q5 = waits(1, "0.7"), waits(2, "2.9"), waits(3, "2.9"), waits(5, "2.9")
FIVE_ONE = POINT | {"beta": 2, "x": 2.3}
THIRD_RATES = [
    ["-1/10", "1/10", 0, 0],
    [0, "-1/6", "1/6", 0],
    [0, 0, "-1/3", "1/3"],
    [0, 0, 0, -0.5],
]
THIRD = {
    "claims": rs.PhaseType([0.1, 0.1, 0.3, 0.5], THIRD_RATES),
    "wait": rs.GeneralizedErlang([0.5, 0.5, 2]),
    "c": 1.52,
}
ABOVE = POINT | {"x": 2.3}

W_P1, W_P2, W_YT_P1, W_YT_P2 = 0.00464577697005, 0.0353144005165, 0.00276854771733, 0.0196386733582
W_BY_ORDER = [(Q1, W_P1), (Q2, 0.0215866077323), (Q3, 0.00488533733688), (Q5, 0.000704016645741)]
W_SCALED = [(point, value / float(point["beta"])) for point, value in W_BY_ORDER]
H_ABOVE = [(GE, 0.00632022496178), (PH2, 0.0682576144483)]
H_BELOW = [(GE | BELOW, 0.000410317669774), (PH2 | BELOW, 0.0343550710700)]
OTHER = {"u": 3.1, "t": 0.8}

# Names, then pairs of a point and the value there.
CHECKED = {
    # Dickson (2007)
    "prabhu": [(P1, 0.947119012661), (P2, 0.785890624484), (P2 | {"u": 0}, 0.521590793976)],
    "survival_from_zero survival_from_zero_by_surplus": [
        (P1, 0.726729740654),
        (P2, 0.521590793976),
    ],
    "time_density_from_zero time_density_from_zero_by_surplus": [
        (P1, 0.0101254144703),
        (P2, 0.0408782245839),
    ],
    "surplus_density": [(P2 | BELOW, 0.0199452804712), (P2 | {"x": 5.1}, 0.182769408899)],
    "surplus_density surplus_density_from_zero": [(P2 | {"u": 0, "x": 0.9}, 0.0236567469764)],
    "time_density time_density_by_surplus time_density_from_prabhu": [(P1, W_P1), (P2, W_P2)],
    "aggregate_distribution_derivative": [(P1, 0.00474628288137), (P2, 0.00377103583542)],
    "time_deficit_density_from_zero": [(P1, 0.00603401611818), (P2, 0.0227046199150)],
    "time_deficit_density time_deficit_density_by_surplus": [(P1, W_YT_P1), (P2, W_YT_P2)],
    "time_surplus_deficit_law gerber_shiu_factorisation": [
        (P2 | BELOW, 0.00503549201617),
        (P2 | {"x": 5.1}, 0.000745831972171),
    ],
    "time_surplus_law": [(P2 | BELOW, 0.00940315029697), (P2 | {"x": 5.1}, 0.00128870546498)],
    "discounted_surplus_deficit_density": [
        (P2 | {"delta": 1.6, "x": 0.9}, 0.00801245024321),
        (P2 | {"delta": 1.6, "x": 5.1}, 5.51922894524e-5),
    ],
    "exponential_deficit_independence exponential_time_deficit_density": [(POINT, W_YT_P1)],
    "exponential_leading_terms": [(POINT, 0.00994191376614)],
    "eta1_series eta1_bessel": [(POINT, 21.2205109681)],
    "eta2_series eta2_bessel": [(POINT, 103.382433302)],
    "exponential_time_density_from_zero": [(POINT, 0.0101254144703)],
    "exponential_convolution_term": [(POINT, 0.00529613679609)],
    "erdelyi_bessel_transform": [
        ({"s": 4.1, "A": 2.2, "b": 0.8, "nu": 2}, 0.0316228360324),
        ({"s": 4.1, "A": 2.2, "b": 0.8, "nu": 1.4}, 0.0663211907678),
    ],
    "eta1_transform": [(POINT | {"s": 4.1}, 0.276034431055)],
    "eta2_transform": [(POINT | {"s": 4.1}, 0.122397743824)],
    "eta_convolution_transform": [(POINT | {"s": 4.1}, 0.0337859915789)],
    "eta_convolution": [(POINT, 53.2524294574)],
    "exponential_time_density exponential_time_density_hyper": [
        (POINT, W_P1),
        (POINT | {"t": 0.8}, 0.0243173983656),
        (POINT | {"u": 0}, 0.0101254144703),
    ],
    "aggregate_density erlang2_aggregate_density erlang2_aggregate_density_series": [
        (P2 | BELOW, 0.180860775613)
    ],
    "erlang2_time_deficit_density": [(POINT, W_YT_P2)],
    "erlang2_time_density": [(POINT, W_P2)],
    "erlang2_plain_integral": [(POINT, 0.185820818285)],
    "erlang2_weighted_integral": [(POINT, 0.129180608855)],
    "erlang2_integral_difference": [(POINT, 0.0566402094298)],
    "erlang2_time_deficit_series_from_zero": [(POINT, 0.0227046199150)],
    "erlang2_h_from_zero erlang2_h_from_zero_difference": [(POINT, 0.0126300465585)],
    "erlang2_k_from_zero erlang2_k_from_zero_difference": [(POINT, 0.0282481780254)],
    "erlang2_leading_terms": [(POINT, 0.0414987353561)],
    "beta_type_integral": [(POINT | {"n": 2, "m": 3, "l": 4}, 137.191059501)],
    "erlang2_h erlang2_h_integral": [
        (POINT, 0.0107255224106),
        (POINT | OTHER, 0.0146905981529),
        (POINT | {"u": 0}, 0.0126300465585),
    ],
    "erlang2_k erlang2_k_integral": [
        (POINT, 0.0245888781059),
        (POINT | OTHER, 0.0343058381252),
        (POINT | {"u": 0}, 0.0282481780254),
    ],
    "odd_factorial": [({"m": 4}, 362880)],
    "even_factorial": [({"m": 4}, 3628800)],
    # Dickson, Hughes and Zhang (2005)
    "erlang_waits_lundberg": [(Q1 | {"xi": -0.995871446331}, 1), (Q3 | {"xi": -1.09684896555}, 1)],
    "erlang_waits_exponent": [(Q1 | {"R": 0.995871446331}, 1), (Q3 | {"R": 1.09684896555}, 1)],
    "erlang_waits_time_transform erlang_waits_scaled_transform": [
        (Q1, 0.0430389174219),
        (Q3, 0.0242142719318),
    ],
    "erlang_waits_ruin": [
        (Q1, 0.0581588449918),
        (Q3, 0.0380283769687),
        ({"alpha": 1, "n": 4, "beta": 4, "c": 1.25, "u": 300}, 9.24462558643e-41),
    ],
    "exponential_ruin": [
        (POINT, 0.0581588449918),
        ({"alpha": 1, "lambda": 1, "c": 1.1, "u": 40}, 0.0239527098313),
    ],
    "exponential_time_exponent exponential_scaled_root": [(Q1, 0.233945041284)],
    "exponential_scaled_root": [
        (Q1 | {"s": sp.Rational(2, 5) + 2 * sp.I}, 0.179326241649 - 0.0979111426765j)
    ],
    "root_above_cut": [(Q1 | {"sigma": -3}, 0.216599190283 - 0.486297851615j)],
    "root_below_cut": [(Q1 | {"sigma": -3}, 0.216599190283 + 0.486297851615j)],
    "root_along_cut": [(Q1 | {"xi": 0.3}, 0.212941610670 - 0.487910524750j)],
    "drekic_willmot_series real_integral_time_density angular_integral_time_density "
    "trigonometric_time_density bessel_time_density": [
        (Q1, W_P1),
        (Q1 | {"t": 23}, 3.44922215717e-9),
    ],
    "drekic_willmot_given_ruin": [(POINT, 0.0798808327557)],
    "cut_integral cut_integral_real scaled_time_density_residue scaled_time_density_series "
    "scaled_time_density_hyper scaled_time_density_bessel": W_SCALED[:1],
    "time_density_tail": [(Q1, 0.00642870788594), (Q1 | {"t": 230}, 3.20434901817e-59)],
    "bessel_trigonometric_identity": [
        ({"z": 1.7, "zeta": 0.6}, 2.13397400216),
        ({"z": 0.4, "zeta": 2.3}, 1.54253417188),
    ],
    "erlang_waits_scaled_residue erlang_waits_scaled_series": W_SCALED,
    "erlang_waits_scaling erlang_waits_time_density_series erlang_waits_time_density": W_BY_ORDER,
    "erlang_waits_finite_ruin": [
        ({"alpha": 1, "c": 1.1, "u": 10, "n": n, "beta": n, "t": t}, value)
        for n, t, value in [(2, 300, 0.248149547085), (3, 500, 0.222249800762)]
    ],
    "gauss_multiplication": [({"n": 3, "x": 1.7}, 27.9317537384)],
    "first_factorial_ratio": [({"n": 3, "m": 2}, 2 / 40320)],
    "second_factorial_ratio": [({"n": 2, "m": 3}, 24 / 3628800)],
    "hypergeometric_padding": [({"M": 1.7, "b_1": 1.5, "b_2": 2, "x": 2.3}, 1.89082661661)],
    # Dickson (2016)
    "finite_survival_equation deferred_ruin_equation": [(P2, -W_P2)],
    "finite_ruin_equation": [(P2, W_P2)],
    "finite_deficit_equation": [(P2, 0.0152910847551)],
    "deferred_deficit_equation": [(P2, -0.0152910847551)],
    "finite_ruin_from_zero": [(P2, 0.478409206024)],
    "finite_deficit_distribution_from_zero": [(P2, 0.167300615039)],
    "survival_renewal_equation survival_identity": [
        (P2, 0.691061594973),
        (P2 | {"u": 0}, 0.433198380567),
    ],
    "ultimate_survival_from_zero": [(P2, 0.433198380567)],
    "willmot_function willmot_function_integral": [(P2, 0.595254336060)],
    "willmot_finite_ruin prabhu_complement": [
        (P2, 0.214109375516),
        (P2 | {"u": 0}, 0.478409206024),
    ],
    "deferred_ruin deferred_ruin_definition": [
        (P2, 0.0948290295109),
        (P2 | {"u": 0}, 0.0883924134090),
    ],
    "deferred_deficit deferred_deficit_definition": [(P2, 0.0412168224740)],
    "deferred_deficit deferred_deficit_from_zero": [(P2 | {"u": 0}, 0.0383438796982)],
    # With x this large, a bound on X makes no difference in 12 digits.
    "deferred_surplus_deficit": [(P2 | {"x": 40}, 0.0412168224740)],
    "deferred_surplus_deficit_from_zero": [(P2 | {"x": 40}, 0.0383438796982)],
    # Dickson and Drekic (2003)
    "expected_penalty": [(PENALTY, 0.313940342711)],
    "first_drop_distribution": [(PH2, 0.0250982171697)],
    "joint_distribution joint_distribution_renewal_equation": [
        (PH2, 0.0760371037201),
        (PH2 | BELOW, 0.0141363843301),
    ],
    "joint_density_renewal_equation": [H_ABOVE[1], H_BELOW[1]],
    "maximal_loss_transform": [(PH2, 0.578121572175)],
    "joint_distribution_transform": [(PH2 | BELOW, 0.0652176204199)],
    "joint_density erlang_joint_density": H_ABOVE + H_BELOW,
    "first_drop_deficit": [(PH2, 0.0677460818455)],
    "deficit_distribution": [(PH2, 0.143792055870)],
    "joint_density_factorisation erlang_joint_density_from_zero": [(GE, 0.0201948289570)],
    "joint_density_factorisation two_phase_joint_density_from_zero": [(PH2, 0.0373329822214)],
    "poisson_surplus_density_from_zero": [(CP, 0.0756681838253)],
    "poisson_joint_density_from_zero": [(CP, 0.0340848938541)],
    "poisson_joint_density_above": [(CP, 0.0504490332657)],
    "poisson_joint_density_below": [(CP | BELOW, 0.0197153839175)],
    "phase_type_survival": [(GE, 0.934228642010), (PH2, 0.570073603666)],
    "phase_type_survival_derivative": [(GE, 0.0368245613212), (PH2, 0.103074820463)],
    "ladder_fixed_point ladder_vector": [
        (GE | {"i": 1}, 0.0460601571219),
        (PH2 | {"i": 2}, 0.455211618148),
    ],
    "poisson_ladder_vector": [(CP | {"i": 1}, 0.157346491228), (CP | {"i": 2}, 0.378015350877)],
    "erlang_joint_density_above_by_survival matrix_joint_density_above_integral "
    "matrix_joint_density_above": H_ABOVE,
    "matrix_joint_density_below_integral matrix_joint_density_below": H_BELOW,
    "matrix_loss_integral": [(PH2 | {"j": 2}, 0.398817620499)],
    "matrix_loss_integral_below": [(PH2 | BELOW | {"j": 2}, 0.140962897942)],
    "matrix_surplus_density_above": [
        (GE, 0.0140308473975),
        (PH2, 0.151531342291),
        (CP | {"wait": rs.Exponential(0.7)}, 0.111996438636),
    ],
    "matrix_surplus_density_below": [
        (GE | BELOW, 0.000906345187459),
        (PH2 | BELOW, 0.0758864548687),
    ],
    "matrix_deficit_density": [(GE, 0.0295836715860), (PH2, 0.193805397211)],
    "surplus_density_jump": [(PH2, 0.159306218305)],
    "two_phase_wait_mass": [(PH2, 1)],
    "two_phase_wait_mean": [(PH2, 1.27102803738)],
    "penalty_first_claim": [(PENALTY, 0.596486651151)],
    "penalty_first_derivative": [(PENALTY, -0.143227729124)],
    "penalty_second_derivative": [(PENALTY, 0.0350008170238)],
    "two_phase_penalty_equation": [(PENALTY, 0.753762162764)],
    "two_phase_transformed_equation": [(PENALTY, 1.65705278473)],
    "two_phase_transform_solved": [(PENALTY, 0.684956419925)],
    "two_phase_transform two_phase_transform_by_root": [(PENALTY, 0.308230388966)],
    "two_phase_denominator_at_zero": [(PH2, -0.961828271028)],
    "two_phase_penalty_from_zero": [(PENALTY, 0.473727355696)],
    "two_phase_joint_distribution_from_zero": [(PH2, 0.179341354438)],
    "two_phase_weights": [(PH2 | {"j": 1}, 1 / (1.24610591900 * 1.9**2 * 0.606485732011))],
    "erlang2_waits_survival": [
        (FIVE_ONE, 0.942873233946),
        (FIVE_ONE | {"beta": 1.6}, 0.965800123047),
    ],
    "erlang2_waits_joint_density_from_zero": [(FIVE_ONE, 0.0187258037001)],
    "erlang2_waits_joint_density": [
        (FIVE_ONE, 0.0173728178886),
        (FIVE_ONE | BELOW, 0.00544480902715),
        (FIVE_ONE | {"beta": 1.6}, 0.0110114969324),
    ],
    "erlang2_waits_surplus_density": [
        (FIVE_ONE, 0.0291525541519),
        (FIVE_ONE | BELOW, 0.00913669221821),
    ],
    "example_5_2_wait_density": [({"t": 1.7}, 0.185910706826)],
    "example_5_2_claim_tail": [({"x": 1.7}, 0.531052930890)],
    "example_5_2_joint_density": [(ABOVE, 0.168655569623), (POINT | BELOW, 0.116377675642)],
    "example_5_2_surplus_density": [
        ({"u": 1, "x": 1}, 0.221283313961),
        ({"u": 3, "x": 3 + 1e-14}, 0.238961662828),
    ],
    "example_5_2_deficit_density": [(POINT, 0.453369530371)],
    "example_5_3_wait_density": [({"t": 1.7}, 0.154636980996)],
    "generalised_erlang_density": [
        ({"t": 1.7, "wait": rs.GeneralizedErlang([0.5, 0.5, 2])}, 0.154636980996)
    ],
    "erlang_scale": [({"c": 1.52, "wait": rs.GeneralizedErlang([0.5, 0.5, 2])}, 0.142376804199)],
    "example_5_3_claim_density": [({"x": 1.7}, 0.151289667245)],
    "example_5_3_claim_tail": [({"x": 1.7}, 0.666361794337)],
    "example_5_3_joint_density": [(ABOVE, 0.00318251296133), (POINT | BELOW, 0.000191999124152)],
    "example_5_3_surplus_density": [({"u": 20, "x": 20}, 0.0128161940650)],
    "example_5_3_deficit_density": [(POINT, 0.0895132236232)],
    "erlang_root_weights": [(THIRD | {"j": 1}, 1.37257118611), (THIRD | {"j": 2}, -2.43676017705)],
    # Li, Dickson and Li
    "count_time_total_distribution": [(EXP, 0.00206074383207)],
    "first_claim_time_total_density": [(ERL, 0.0134206670730)],
    "count_time_total_density_from_zero": [(ERL | {"n": 2}, 0.000201276258822)],
    "count_time_total_density": [(ERL | {"n": 2}, 0.00630242097021)],
    "count_time_total_by_deficit": [(ERL, 0.00630242097021)],
    "time_total_density_from_zero": [(ERL, 0.0176095749889)],
    "time_total_density time_total_by_deficit": [(ERL, 0.0431138518094)],
    "count_total_density": [(ERL, 0.00681327359321)],
    "total_density": [(ERL, 0.0495246341341)],
    "total_distribution_equation": [(ERL, -0.235923550780)],
    "exponential_total_independence exponential_time_total_density": [(TOTAL, 0.0100699560346)],
    "exponential_count_time_total_density": [(TOTAL, 0.00237051259757)],
    "exponential_total_density exponential_total_density_integral": [
        (TOTAL, 0.0116592970633),
        (TOTAL | {"u": 0}, 0.0140384431268),
        (TOTAL | {"u": 3.2, "s": 11.3}, 0.000274951999092),
    ],
    "exponential_count_total_density_from_zero exponential_count_total_density": [
        (TOTAL | {"u": 0, "n": n}, value)
        for n, value in [(1, 0.00490688857976), (3, 0.00299131889272), (5, 0.000399944593693)]
    ],
    "exponential_count_total_density_difference exponential_count_total_density": [
        (TOTAL | {"n": n}, value)
        for n, value in [(1, 0.00369625712294), (3, 0.00251448789493), (5, 0.000172561203022)]
    ],
    "factorised_time_total_density": [(MIX | {"u": 0}, 0.0107287436605)],
    "factorised_time_deficit_density": [(MIX | {"u": 0, "y": 2.58}, 0.0107287436605)],
    "mixed_exponential_transform": [
        (MIX | {"i": 1}, 0.181503680805),
        (MIX | {"i": 2}, 0.103648545328),
    ],
    "mixed_exponential_weight": [
        (MIX | {"i": 1}, 0.0829484329223),
        (MIX | {"i": 2}, 0.0191266630983),
    ],
    "total_moment": [(MOMENTS, 724.980304216)],
    "total_mean": [(MOMENTS, 7.31409033887)],
    "total_second_moment": [(MOMENTS, 102.770521405)],
    "total_variance": [(MOMENTS, 49.2746039198)],
    "time_total_moment": [(MOMENTS, 13.3505595957)],
    "exponential_total_mean": [(TOTAL, 4.21499348110)],
    "exponential_total_variance": [(TOTAL, 4.66964020422)],
    "example_time_total_covariance": [(POINT, 6050)],
    "example_time_total_correlation": [(POINT, 0.999924876986)],
    "example_count_total_covariance": [(POINT, 6347)],
    "example_count_total_correlation": [(POINT, 0.998791514892)],
    "example_count_variance": [(POINT, 6067)],
    "example_total_variance": [(POINT, 6656)],
    "joint_transform_definition exponential_transform": [(EXP, 0.0157718270067)],
    "joint_transform_equation": [(ERL, -0.0518208973639)],
    "joint_transform_laplace": [(ERL | AT_S, 0.184140411730)],
    "joint_transform_from_zero joint_transform_from_zero_by_equilibrium": [(ERL, 0.220351776724)],
    "joint_transform_from_zero_by_density": [(EXP, 0.148643372199)],
    "tilted_equilibrium_transform": [(ERL | AT_S, 0.687812500000)],
    "exponential_total_transform": [(TOTAL, 0.0225416931955)],
    "exponential_total_exponent": [(TOTAL, 1.25497127513)],
    "exponential_transform_exponent": [(TOTAL, 1.31960277309)],
    "count_total_moment count_total_moment_by_derivative": [(ERL, 16.0271006902)],
    "joint_transform_mixed_derivative": [(ERL | AT_S, -0.246006617984)],
    "count_total_moment_from_zero": [(ERL, 21.3180608219)],
    "survival_transform": [(ERL | AT_S, 1.9 * 0.433198380567 / 0.541285714286)],
    "count_total_moment_transform": [(ERL | AT_S, 31.2968886801)],
}

AS_PRINTED = [
    ("exponential_convolution_term", POINT, 0.0780990309047),
    ("erlang2_time_deficit_series_from_zero", POINT, 0.0200287999569),
    ("erlang2_leading_terms", POINT, 0.611957572070),
    ("erlang2_h", POINT, 0.158163004179),
    ("erlang2_k", POINT, 0.362597800065),
    ("scaled_time_density_bessel", Q1, 0.00684143357234 / 0.7),
    ("erlang_waits_time_density", Q1, 0.000161341437640),
    ("erlang_waits_time_density", Q2, 0.111251393462),
    ("erlang_waits_time_density", Q3, 0.0466769720059),
    ("erlang_waits_time_density_series", Q5, 0.0114590444614),
    ("exponential_count_total_density_difference", TOTAL, 0.0113210814189),
    ("exponential_total_exponent", TOTAL, -1.62339232776),
    ("count_total_moment", ERL, 7.54871950846),
    ("example_count_total_covariance", POINT, 5770),
]
CASES = [
    pytest.param(name, point, value, id=f"{name}-{k}")
    for names, pairs in CHECKED.items()
    for name in names.split()
    for k, (point, value) in enumerate(pairs)
]


def at(side, point):
    """The value of a side, `Result.subs` or `Result.left`, at what it takes of the point."""
    result, first = side.__self__, {"claims", "wait", "penalty"}
    if result.name == "total_moment" or result.setting.arrivals == "Erlang(n)":
        first.add("n")
    if result.name == "total_moment":
        first.add("c")
    formula = side(**{key: value for key, value in point.items() if key in first})
    names = {symbol.name for symbol in formula.quantity.accepted}
    values = {key: value for key, value in point.items() if key in names}
    return formula.subs(**values)() if any(map(is_complex, values.values())) else formula(**values)


def is_complex(value):
    return isinstance(value, sp.Expr) and not value.is_real


def close_to(value):
    return pytest.approx(value, rel=1e-10, abs=0)


@pytest.mark.parametrize(("name", "point", "value"), CASES)
def test_right_side(name, point, value):
    assert at(results[name].subs, point) == close_to(value)


# Many results share a left side, so each value is sought there once.
LEFT = {case.values[2]: case for case in CASES if case.id.endswith("-0") and "tail" not in case.id}


@pytest.mark.parametrize(("name", "point", "value"), list(LEFT.values()))
def test_left_side(name, point, value):
    assert at(results[name].left, point) == close_to(value)


@pytest.mark.parametrize(
    ("name", "point", "value"), AS_PRINTED, ids=[case[0] for case in AS_PRINTED]
)
def test_misprint(name, point, value):
    assert at(results[name].as_printed.subs, point) == close_to(value)


@pytest.mark.parametrize(
    ("name", "point", "unknown", "root"),
    [
        ("erlang_waits_lundberg", Q3, "xi", -1.09684896555),
        ("two_phase_root", PH2, "s_0", 0.606485732011),
        ("generalised_erlang_lundberg", THIRD, "s", 0.564073305979),
        ("joint_transform_lundberg", ERL, "s", 0.291262812972),
    ],
)
def test_an_equation_changes_sign_at_its_root(name, point, unknown, root):
    near = [point | {unknown: root * (1 + side * 1e-11)} for side in (-1, 1)]
    below, above = (at(results[name].left, p) - at(results[name].subs, p) for p in near)
    assert below * above < 0


@pytest.mark.parametrize(("point", "root"), [(Q1, 0.233945041284), (Q3, 0.538631682612)])
def test_the_scaled_root(point, root):
    equation = results["erlang_waits_scaled_equation"].lhs.subs({notation.Z(rs.s): root})
    assert abs(equation.subs({k: point[k.name] for k in equation.free_symbols})) < 1e-11


def test_the_wait_equation_holds():
    assert results["two_phase_wait_equation"].left(wait=TWO_PHASES)(t=0.8) == 0


@pytest.mark.parametrize(("t", "value"), [(23, "3.59150041042e-9"), (2300, "2.50427838981e-546")])
def test_the_tail_of_the_density_beyond_floats(t, value):
    found = results["time_density_tail"].evalf(12, alpha=1.3, beta=0.7, c=1.9, u=1.7, t=t)
    assert abs(found / sp.Float(value) - 1) < 1e-11


@pytest.mark.parametrize(
    ("result", "point", "size", "remainder"),
    [
        (results["far_branch_angle"], {"omega": 100}, 100**2, 2.17),
        (results["far_branch_angle"], {"omega": 10_000}, 10_000**2, 0.0218),
        # As printed the remainder is sqrt(eps)/omega, a whole order larger.
        (results["far_branch_angle"].as_printed, {"omega": 10_000}, 10_000, (247 / 70) ** 0.5),
        (results["erlang_waits_root_expansion"], {"omega": 10_000, "n": 1}, 10_000**3, 27.82),
        (results["erlang_waits_root_expansion"], {"omega": 10_000, "n": 3}, 10_000**3, 24.29),
        (
            results["bessel_expansion"],
            {"nu": 2, "x": 50},
            50**2 * sp.sqrt(100 * sp.pi) / sp.E**50,
            0.827,
        ),
    ],
)
def test_the_order_of_a_remainder(result, point, size, remainder):
    if "omega" in point:
        point = point | {"sigma": 0.4, "epsilon": "247/70"}
    gap = result.left(**point).evalf(30) - result.evalf(30, **point)
    assert float(abs(gap) * size) == pytest.approx(remainder, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "coefficients"),
    [
        (
            "example_5_2_joint_density",
            {"s_0": 0.791842762783, "R": 0.0510997187465, "a": 2.01431091596, "b": 0.733569842951}
            | {"k_1": 5, "k_2": 0.438243069831, "b_1": -4.71473342172, "b_2": -0.212086617947}
            | {"b_3": 0.0626334172849, "b_4": 0.0320041586075, "b_5": 0.0428813906286}
            | {"b_6": 0.0266247428585, "d_1": 4.92682003966, "d_2": -0.0946375758924}
            | {"d_3": -0.0695061334871},
        ),
        (
            "example_5_2_deficit_density",
            {"e_0": 0.692502313546, "c_1": -0.0245929695595, "t_2": -0.00295504497321},
        ),
        (
            "example_5_3_joint_density",
            {"C": 0.142376804199, "rho_3": 1.29160457461, "k_2": -2.87917058187}
            | {"R_4": 0.501216154368, "b_23": 0.00876979775178, "d_3": 0.129976055427},
        ),
        (
            "example_5_3_deficit_density",
            {"g_{1,10}": 0.0768204486820, "g_{4,2}": -0.00121883085848},
        ),
    ],
)
def test_the_coefficients_of_an_example(name, coefficients):
    found = {part.name: part for part in results[name].rhs.atoms(Named)}
    assert {key: float(found[key]) for key in coefficients} == close_to(coefficients)


@pytest.mark.parametrize(
    ("name", "mass"),
    [("time_surplus_deficit_law", 0.000270476171244), ("time_surplus_law", 0.000465389711188)],
)
def test_the_atom_of_ruin_at_the_first_claim(name, mass):
    law = results[name].subs(claims=ERLANG).expr
    (atom,) = law.atoms(sp.DiracDelta)
    mark = sp.Dummy()
    weight = law.xreplace({atom: mark}).diff(mark)
    point = POINT | {"x": 6.07}
    assert rs.Formula(weight)(**{k.name: point[k.name] for k in weight.free_symbols}) == close_to(
        mass
    )


def test_the_joint_transform_for_erlang_claims():
    assert at(results["joint_transform_definition"].left, ERL) == close_to(0.0586295337690)
