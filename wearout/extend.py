"""The base classes and helpers for a law, a policy, a competing-risk model or an integration rule of your own."""

import wearout.rendering  # noqa: F401  (so that a model prints, whichever import came first)
from numeric.simulation.cycles import Outcome
from symbolic.core.steps import Step
from symbolic.core.variables import T, t
from symbolic.integration.problem import Antiderivative, Problem
from symbolic.laws import LAW, Definition, Lifetime
from symbolic.laws.family import Family
from symbolic.modelling.model import Model
from symbolic.modelling.parametric import argument
from symbolic.modelling.requirements import Requirement
from symbolic.modelling.roles import (
    AGE,
    COUNT,
    LOCATION,
    NONNEGATIVE,
    POSITIVE,
    PROBABILITY,
    RATE,
    SHAPE,
    TIME,
    Formula,
)
from symbolic.modelling.working import Working, quantity
from symbolic.policies import RenewalReward
from symbolic.policies.cost_rate import COST
from symbolic.risks.competing import CompetingRisks

__all__ = [
    "AGE",
    "COST",
    "COUNT",
    "LAW",
    "LOCATION",
    "NONNEGATIVE",
    "POSITIVE",
    "PROBABILITY",
    "RATE",
    "SHAPE",
    "TIME",
    "Antiderivative",
    "CompetingRisks",
    "Definition",
    "Family",
    "Formula",
    "Lifetime",
    "Model",
    "Outcome",
    "Problem",
    "RenewalReward",
    "Requirement",
    "Step",
    "T",
    "Working",
    "argument",
    "quantity",
    "t",
]
