import pytest
import sympy as sp

import wearout as wo
from symbolic.core.domain import Domain
from symbolic.core.variables import t
from symbolic.laws.hazard_shape import hazard_monotony
from symbolic.trends.conditions import monotony
from symbolic.trends.courses import overall_pattern, prove_by_cases, prove_course

a, b = sp.symbols("a b", nonnegative=True)


def proved(expr):
    def slopes(depth, part):
        course = prove_course(expr, t, sp.S.Zero, sp.oo, part, depth)
        return course and overall_pattern(course)

    return prove_by_cases(slopes, Domain())


@pytest.mark.parametrize(
    ("expr", "pattern"),
    [
        (t + sp.exp(t), (1,)),
        (t + 1 / t, (-1, 1)),
        (t * sp.exp(-t), (1, -1)),
        (sp.Piecewise((t, t < 1), (t - 1, True)), (1, -1, 1)),
        (sp.Max(t, 2), (1,)),
        (1 / (1 - t), None),
        (sp.tan(t), None),
    ],
    ids=str,
)
def test_a_course_counts_the_jumps_and_stops_at_a_pole(expr, pattern):
    assert [case.result for case in proved(expr)] == [pattern]


def test_a_function_does_not_rise_on_an_edge_where_it_is_level():
    expr = 1 + a * t + b * t**2
    found = monotony(proved(expr), expr, t, Domain())
    for point, rises in (({a: 0, b: 0}, False), ({a: 0, b: 1}, True), ({a: 1, b: 0}, True)):
        assert (bool(found.rises.subs(point)), bool(found.falls.subs(point))) == (rises, not rises)


@pytest.mark.parametrize(
    "text",
    ["Gumbel(loc=15, scale=6)", "Gumbel(loc=m, scale=s)", 'Law(cdf="(1 - exp(-t))^3")', "Uniform(low=1, high=3)"],
)
def test_a_law_and_its_policies_agree_that_the_hazard_rises(text):
    law = wo.parse(text)
    assert [(case.shape, case.shape_is) for case in law.ageing.cases] == [("increasing", "proved")]
    assert hazard_monotony(law).rises == sp.true
