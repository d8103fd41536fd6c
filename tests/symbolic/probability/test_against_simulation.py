"""The engine and the simulator share no rule, so each is the other's oracle on formulas that nobody chose."""

from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import wearout as wo

MODEL = (
    "Random(X=Weibull(shape=2, scale=1.5), Y=Exponential(rate=0.8), U=Uniform(low=0.5, high=2),"
    " A=Mixture([Deterministic(value=1), Exponential(rate=1)], [0.3]), V=Gamma(shape=3, scale=0.5),"
    " Z=Exponential(rate=V + 1), N=PoissonProcess(rate=1.5), M=PoissonProcess(rate=2),"
    " D=GammaProcess(shape=2*t, scale=0.5))"
)
PLAIN = st.sampled_from(["X", "Y", "U", "A", "Y[1]", "Y[2]", "1", "0.5", "Nth(M, 2)", "Count(N, 1)"])
RARE = st.sampled_from(
    ["Z", "Next(N, 1)", "Level(D, 1)", "Count(N, Y)", "Kth(U, 2, 3)", "Sum(X[k], (k, 1, Count(N, 2)))"]
)
JOINED = st.builds(str.format, st.sampled_from(["Min({}, {})", "Max({}, {})", "({} + {})"]), PLAIN, PLAIN)
EVENTS = st.builds("{} {} {}".format, PLAIN | JOINED, st.sampled_from(["<", "<=", ">"]), PLAIN)
QUERIES = st.one_of(
    EVENTS.map("P({})".format),
    (JOINED | RARE).map("Var({})".format),
    st.builds("E({}*{})".format, PLAIN | RARE, st.sampled_from(["X", "U", "A"])),
    st.builds("E(If({}, {}, 2))".format, EVENTS, PLAIN),
)


@seed(15)
@settings(max_examples=15, deadline=None, database=None, phases=[Phase.generate])
@given(QUERIES)
def test_the_derived_value_is_the_simulated_one(text):
    model = wo.parse(MODEL)
    value, error = model.estimate(text, 40_000, seed=1)
    assert abs(float(model.query(text).value(digits=6)) - value) <= 4.5 * error + 1e-4
