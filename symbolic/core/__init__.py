"""What everything else is written in: steps, variables, folded quantities, and domains with their signs."""

from symbolic.core.confirmation import is_infinite, matches_definition, suggested_magnitudes
from symbolic.core.domain import Case, Domain, Point, Undecided, balance_sides, by_cases, join_cases, rough_value
from symbolic.core.folded import Folded, FunctionName, carry_out_derivatives, folded_function
from symbolic.core.portable import Portable
from symbolic.core.steps import Displayed, Plotted, Step, chain
from symbolic.core.variables import T, fresh_symbol, t
