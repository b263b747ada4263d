"""Every method, in order of preference. A closed form comes before the operator that it equals."""

from ruinsym.methods.adjustment import AdjustmentCoefficient
from ruinsym.methods.approximations import ByMomentsAndTails
from ruinsym.methods.composite import ByComplement, ByMoments
from ruinsym.methods.decisions import CapitalForTarget, PremiumForTarget
from ruinsym.methods.fluid import FluidQueue
from ruinsym.methods.general_laws import GerberShiuTransform, LadderPhases, WienerHopf
from ruinsym.methods.published import ExponentialRuin, PublishedForms
from ruinsym.methods.roots import MarkovResidues, SumOverRoots
from ruinsym.problem.solution import Solver

SOLVER = Solver(
    [
        # Measures, where every law is phase-type.
        ExponentialRuin,
        PublishedForms,
        SumOverRoots,
        MarkovResidues,
        FluidQueue,
        # Measures, for any laws.
        GerberShiuTransform,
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
