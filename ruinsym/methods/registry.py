"""Every method, in order of preference. A closed form comes before the operator that it equals."""

from ruinsym.methods.adjustment import AdjustmentCoefficient
from ruinsym.methods.any_claims import FromZero, PollaczekKhinchine
from ruinsym.methods.approximations import ByMomentsAndTails
from ruinsym.methods.branch_cut import CutIntegral
from ruinsym.methods.composite import ByComplement, ByMoments
from ruinsym.methods.decisions import CapitalForTarget, PremiumForTarget
from ruinsym.methods.exponential_ruin import ExponentialRuin
from ruinsym.methods.fluid import FluidQueue
from ruinsym.methods.general_laws import GerberShiuTransform, LadderPhases, WienerHopf
from ruinsym.methods.lagrange import LagrangeInversion, LagrangeSeries
from ruinsym.methods.lattice_sums import LatticeSums
from ruinsym.methods.markov_residues import MarkovResidues
from ruinsym.methods.prabhu import PrabhuFormula
from ruinsym.methods.roots import SumOverRoots
from ruinsym.problem.solution import Solver

SOLVER = Solver(
    [
        # Measures in closed form.
        LagrangeInversion,
        LatticeSums,
        PrabhuFormula,
        FromZero,
        SumOverRoots,
        MarkovResidues,
        CutIntegral,
        PollaczekKhinchine,
        # Measures for numbers: where every law is phase-type, and then for any laws.
        ExponentialRuin,
        FluidQueue,
        GerberShiuTransform,
        LagrangeSeries,
        LadderPhases,
        WienerHopf,
        # Questions that are put together from measures.
        ByComplement,
        ByMoments,
        CapitalForTarget,
        PremiumForTarget,
        # The tail of ψ.
        AdjustmentCoefficient,
        ByMomentsAndTails,
    ]
)
