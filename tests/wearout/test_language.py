import pytest

import wearout as wo


def test_text_and_python_build_the_same_model():
    typed = wo.parse("AgeReplacement(Weibull(shape=beta, scale=1e3), preventive_cost=0.7, failure_cost='5*c')")
    assert typed == wo.AgeReplacement(wo.Weibull(shape="beta", scale=1000), preventive_cost=0.7, failure_cost="5*c")


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "S", "E", "N", "I", "x", "u"])
def test_any_name_is_an_ordinary_parameter(name):
    restricted = wo.parse(f"Law(survival=exp(-{name}*t))").restricted_mean
    assert {symbol.name for symbol in restricted.expr.free_symbols} == {name, "t"}
    assert float(restricted.value(1e9, **{name: 4})) == 0.25


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Weibul(shape=2, scale=1)", "column 1: unknown model 'Weibul'.*Weibull"),
        ("Weibull(shape=2, scal=1)", "column 18: .*'scal'.*scale"),
        ("Weibull(shape=2)", "needs the argument 'scale'"),
        ("Weibull(2, 1)", "arguments need names"),
        ("Weibull(shape=2, shape=3, scale=1)", "column 18: 'shape' is given twice"),
        ("Weibull(shape=2, scale=1", "column"),
        ("Weibull(shape=t, scale=1)", "column 9"),
        ("Law(hazard='exq(t)')", "column 13: .*exp"),
        ("Exponential(rate=9^9^9^9)", "larger than 10,000"),
        ("Exponential(rate=1/0)", "column"),
        ("Exponential(rate=__import__('os').getpid())", "column"),
        ("AgeReplacement(3, preventive_cost=1, failure_cost=2)", "lifetime law"),
        ("Exponential(rate=" + "(" * 500 + "1" + ")" * 500 + ")", "nest"),
        ("Exponential(rate=" + "1+" * 100_000 + "1)", "the limit is 10,000"),
        ("", "nothing to read"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused_with_the_place_and_the_cause(text, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.parse(text)


def test_values_are_matched_to_parameters_by_name():
    survival = wo.Weibull(shape="beta", scale="eta").survival
    with pytest.raises(wo.InputError, match="eta"):
        survival.value(1, beta=2)
    with pytest.raises(wo.InputError, match=r"no parameter 'bta'.*beta"):
        survival.value(1, bta=2, eta=1)
    with pytest.raises(wo.InputError, match="'t' must"):
        survival.value(-1, beta=2, eta=1)
