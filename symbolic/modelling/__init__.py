"""What a model is: arguments with roles, and quantities that are derived on a working page."""

from symbolic.modelling.model import Model
from symbolic.modelling.parametric import Argument, Parametric, argument, with_values
from symbolic.modelling.quantities import SHOWN_DIGITS, Quantity
from symbolic.modelling.requirements import Requirement, enforce, own_range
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
    Many,
    Number,
    Part,
    Role,
    Word,
    read_expression,
)
from symbolic.modelling.sheets import derivation_sheet
from symbolic.modelling.special_values import vanishing_weights
from symbolic.modelling.validity import Demand, find_jumps, limit_is
from symbolic.modelling.working import Reason, Recipe, Variable, Working, quantity
