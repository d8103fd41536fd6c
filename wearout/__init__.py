"""wearout: a symbolic-numeric derivation assistant for maintenance and reliability theory.

Only what this package exports is public.
"""

from typing import TYPE_CHECKING

from wearout import exports

# Each import below is an export, and is carried out when the name is first used. A new model needs one line here.
if TYPE_CHECKING:
    from numeric.errors import InputError, PrecisionError, WearoutError
    from numeric.samples import Histories, Lifetimes
    from symbolic.checking.verdict import Verdict
    from symbolic.constructions.laws import Convolution, Maximum, OrderStatistic, Transformed, Truncated
    from symbolic.core.steps import Step
    from symbolic.cycles.cycle import Cycle
    from symbolic.estimation.fit import Fit
    from symbolic.estimation.ranking import Ranking
    from symbolic.fleet.fleet import Fleet
    from symbolic.histories.bathtub import AIA, BTBP, Bathtub
    from symbolic.histories.dependent import ConditionallyIndependent, HistoryDependent
    from symbolic.histories.effects import ARA, ARA1, ARAInf, AsBadAsOld, AsGoodAsNew, BrownProschan, KijimaI, KijimaII
    from symbolic.histories.given import GivenHistory
    from symbolic.histories.virtual_age import VirtualAge
    from symbolic.laws.bathtub import (
        HauptSchabe,
        Hjorth,
        PerturbedExponential,
        ReducedXieLai,
        ThreeSectionWeibull,
        TwoSectionWeibull,
        UsefulLifeBathtub,
        XieLai,
        XieTangGoh,
    )
    from symbolic.laws.composed import Cured, Minimum, Mixture, ProportionalHazard, Residual, Shifted
    from symbolic.laws.deterministic import Deterministic
    from symbolic.laws.exponential import Exponential
    from symbolic.laws.gamma import Erlang, Gamma, GeneralizedGamma
    from symbolic.laws.gompertz import Gompertz, GompertzMakeham
    from symbolic.laws.gumbel import Gumbel
    from symbolic.laws.heavy_tailed import BurrXII, LogLogistic, Lomax
    from symbolic.laws.linear_failure_rate import LinearFailureRate
    from symbolic.laws.normal import InverseGaussian, LogNormal, TruncatedNormal
    from symbolic.laws.typed import Law
    from symbolic.laws.uniform import Uniform
    from symbolic.laws.unspecified import AnyLaw
    from symbolic.laws.weibull import Rayleigh, Weibull
    from symbolic.modelling.model import Model
    from symbolic.modelling.quantities import Quantity
    from symbolic.policies import Optimum
    from symbolic.policies.age import AgeReplacement, MaximumAvailability, OneCycleReplacement
    from symbolic.policies.block import BlockReplacement
    from symbolic.policies.comparison import compare
    from symbolic.policies.cost_limit import RepairCostLimit
    from symbolic.policies.imperfect import ImperfectRepair
    from symbolic.policies.minimal_repair import MinimalRepair
    from symbolic.policies.stated import Policy
    from symbolic.probability.model import Random
    from symbolic.probability.sources import (
        Every,
        GammaProcess,
        PoissonProcess,
        Renewals,
        Repairs,
        Shocks,
        WienerProcess,
    )
    from symbolic.renewal.process import RenewalProcess
    from symbolic.risks.alert_delay import AlertDelay
    from symbolic.risks.competing import IndependentTwin
    from symbolic.risks.copulas import Archimedean, Clayton, CopulaRisks, Frank, GumbelCopula
    from symbolic.risks.delay_time import DelayTime
    from symbolic.risks.frailty import FrailtyRisks
    from symbolic.risks.independent import ExponentialMixture, IndependentRisks, KoziolGreen
    from symbolic.risks.inspections import ConstantWarning, ProportionalWarning, RandomWarning
    from symbolic.risks.joint import EbrahimiMolefe, JointSurvival
    from symbolic.risks.proportional import ProportionalRisks
    from symbolic.risks.random_sign import HighlyCorrelated, RepairAlert
    from wearout.catalogue.verifying import verify
    from wearout.checking import assert_holds, check, check_file
    from wearout.content import dataset
    from wearout.diagnosis import diagnose
    from wearout.estimates import estimate_renewal
    from wearout.exercises import Exercise
    from wearout.files.assets import optimize_table
    from wearout.files.records import read_ages, read_histories, read_lifetimes
    from wearout.fitting import fit
    from wearout.language import parse
    from wearout.plots import plot
    from wearout.reporting import report
    from wearout.scipy_laws import from_scipy, to_scipy
    from wearout.studies.data import simulate_data
    from wearout.studies.running import study

__version__ = "0.1.0"
__all__ = sorted(exports.export_homes())

if not TYPE_CHECKING:
    __getattr__ = exports.load_name


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
