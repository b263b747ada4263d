"""Li, Dickson and Li, A note on the distribution of the aggregate claim amount at ruin."""

from derivations.li_dickson_li.densities import any_claims, exponential_claims, mixed_claims
from derivations.li_dickson_li.moments import cross_moment, exponential_moments, pathwise_moments
from derivations.li_dickson_li.transforms import exponential_transform, joint_transform
from derivations.script import Script
from ruinsym.papers.sources import LI_DICKSON_LI

derivation = Script(
    LI_DICKSON_LI,
    (
        any_claims,
        exponential_claims,
        mixed_claims,
        pathwise_moments,
        joint_transform,
        exponential_transform,
        exponential_moments,
        cross_moment,
    ),
)
