"""Every entry of the registry, in every arithmetic and grammar. A new entry is tested here by its own examples."""

import re
from collections import Counter
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

from numeric.arithmetic.ball import in_one_run
from numeric.arithmetic.double import DoubleArithmetic
from numeric.arithmetic.multiple import MultipleArithmetic
from numeric.arithmetic.wide import WideArithmetic
from numeric.evaluation.digits import evaluate
from numeric.expressions.program import compile_program
from numeric.expressions.registry import BY_CLASS, FUNCTIONS, Trait
from numeric.likelihood.jets import Jet
from numeric.likelihood.tape import Tape
from symbolic.reading.functions import LETTERS, call_named
from symbolic.reading.latex import read_latex
from symbolic.reading.source import Source
from symbolic.reading.typed import read_typed
from symbolic.reading.vocabulary import Vocabulary
from wearout.rendering import latex_of, text_of
from wearout.rendering.typed import typed_text

ROOT = Path(__file__).parents[3]
z = sp.Symbol("z", real=True)
CALLS = [(kind, example) for kind, entry in BY_CLASS.items() for example in entry.examples]


def exact(value):
    return tuple(map(exact, value)) if isinstance(value, tuple) else sp.Rational(str(value))


def forms(kind, example):
    """The call, with a symbol for its last argument that is no branch, and the forms that are evaluated as a whole."""
    arguments = list(exact(example))
    place = 0 if kind is sp.LambertW else -1
    point, arguments[place] = arguments[place], z
    with sp.evaluate(False):
        call, entry = kind(*arguments), BY_CLASS[kind]
    yield call, point
    if entry.regularised and arguments[0] > 0:
        complete = sp.Pow(entry.complete(arguments[0], evaluate=False), -1, evaluate=False)
        yield sp.Mul(call, complete, evaluate=False), point
    if entry.scaled:
        yield sp.Mul(call, sp.exp(z), evaluate=False), point


def reference(expr, point):
    """By plain mpmath, at its working precision."""
    if expr.is_Mul:
        return mpmath.fprod(reference(factor, point) for factor in expr.args)
    if isinstance(expr, sp.Tuple):
        return [reference(item, point) for item in expr]
    if expr.is_Atom:
        number = point if expr == z else expr
        return int(number) if number.is_Integer else mpmath.mpf(number.p) / number.q
    name = type(expr).__name__
    function = IN_MPMATH.get(name) or getattr(mpmath, name.lower())
    return mpmath.re(function(*(reference(argument, point) for argument in expr.args)))


IN_MPMATH = {
    "Pow": mpmath.power,
    "erfcinv": lambda y: mpmath.erfinv(1 - y),
    "lowergamma": lambda a, x: mpmath.gammainc(a, 0, x),
    "dirichlet_eta": mpmath.altzeta,
    "marcumq": lambda m, a, b: (
        mpmath.fsum(
            (a * a / 2) ** k / mpmath.factorial(k) * mpmath.gammainc(m + k, b * b / 2, regularized=True)
            for k in range(170)
        )
        * mpmath.exp(-a * a / 2)
    ),
    "uppergamma": mpmath.gammainc,
    "RisingFactorial": mpmath.rf,
    "FallingFactorial": mpmath.ff,
    "betainc_regularized": lambda *arguments: mpmath.betainc(*arguments, regularized=True),
}


@pytest.mark.parametrize(("kind", "example"), CALLS, ids=str)
def test_every_arithmetic_agrees_with_mpmath(kind, example):
    for expr, point in forms(kind, example):
        program, column = compile_program(expr, (z,)), np.array([float(point)] * 2)
        with mpmath.workdps(80):
            truth = reference(expr, point)
            narrow, wide = DoubleArithmetic(0.0), WideArithmetic()
            for arithmetic, errors in ((narrow, narrow.watching()), (wide, np.errstate(all="ignore"))):
                with errors:
                    value, error = arithmetic.floats(program(arithmetic, [arithmetic.given(column)]))
                assert abs(value[0] - truth) <= np.max(error) < 1e-11 * abs(truth), (expr, arithmetic)
            # At the higher precision Arb stands in for some of mpmath's routines.
            for digits in (25, 70):
                assert abs(evaluate(expr, {z: point}, digits) / truth - 1) < 10**-digits, (expr, digits)
            in_balls = in_one_run(program, [compile_program(point, ())], 80, MultipleArithmetic)
            assert abs(in_balls / truth - 1) < 2**-80, expr


@pytest.mark.parametrize(("kind", "example"), CALLS, ids=str)
def test_jets_and_plain_floats_agree_with_mpmath(kind, example):
    expr, point = next(forms(kind, example))
    step = sp.Rational(1, 10**20)
    with mpmath.workdps(50):
        truth = float(reference(expr, point))
        slope = float((reference(expr, point + step) - reference(expr, point - step)) * 10**20 / 2)
    with np.errstate(all="ignore"):
        jet = Tape(expr, (z,))(Jet(np.array([float(point)]), 0.0, {0: 1.0}))
    if BY_CLASS[kind].logarithm and truth < 0:
        assert np.isnan(jet.value)
        return
    assert jet.value == pytest.approx(truth, rel=1e-11, abs=0)
    assert jet.gradient[0] == pytest.approx(slope, rel=1e-4, abs=1e-15 * abs(truth))
    if (scalar := BY_CLASS[kind].scalar) and example[0] != 0:  # At a pole of Γ(a) it raises, and the jets serve.
        found = scalar(*map(float, example))
        assert np.isnan(found) or found == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("entry", [e for e in BY_CLASS.values() if not e.has(Trait.UNREAD)], ids=lambda e: e.name)
def test_what_is_printed_is_read_back_in_both_grammars(entry):
    symbols = sp.symbols("a b c d", positive=True)[: min(map(len, entry.examples))]
    call, listed = call_named(entry.name, list(symbols)), ", ".join(map(str, symbols))
    vocabulary = Vocabulary({symbol.name: symbol for symbol in symbols})
    assert read_typed(Source(f"{entry.name}({listed})"), vocabulary) == call
    assert read_typed(Source(typed_text(call)), vocabulary) == call
    assert all(symbol.name in text_of(call) and symbol.name in latex_of(call) for symbol in symbols)
    if entry.name.isalpha():
        assert read_latex(rf"\operatorname{{{entry.name}}}({listed})", vocabulary) == call
    for letter, name in entry.letters.items():
        assert name in (entry.name, *entry.spellings)
        assert name in (meaning for (known, _), meaning in LETTERS.items() if known == letter)


def test_no_special_function_is_named_in_more_than_four_source_files():
    paths = [path for top in ("numeric", "symbolic", "wearout") for path in (ROOT / top).rglob("*.py")]
    texts = [path.read_text(encoding="utf-8") for path in paths]
    counts = Counter(word for text in texts for word in set(re.findall(r"\w+", text)))
    special = {name for name in FUNCTIONS if not re.fullmatch(r"a?(sin|cos|tan|cot)[h2]?|expm1", name)}
    names = special | {spelling for name in special for spelling in FUNCTIONS[name].spellings}
    # These are also Greek letters, laws or plain words, so only their calls count.
    for word in ("gamma", "beta", "zeta", "Phi", "binomial", "factorial", "series"):
        counts[word] = sum(bool(re.search(rf"\bsp\.{word}\b", text)) for text in texts)
    assert {name: counts[name] for name in names if counts[name] > 4} == {}
