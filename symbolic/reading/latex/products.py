"""A row of factors written side by side: what is a call and what a product, and how far each operator reaches."""

from dataclasses import replace
from typing import Any

import lark
import sympy as sp

from numeric.errors import InputError
from symbolic.reading.arithmetic import guarded_power, require_defined
from symbolic.reading.functions import FUNCTIONS, LETTERS, WITH_LISTS, call_named
from symbolic.reading.latex import calculus
from symbolic.reading.latex.shapes import Builder, factors_of, has_primes, is_plain, kind, script
from symbolic.reading.vocabulary import STATISTICS, derivative

_PERIODIC = ("sin", "cos", "tan")


def _is_condition(node: Any) -> bool:
    return any(node.scan_values(lambda token: token.type in ("RELATION", "IN")))


class Row:
    def __init__(self, builder: Builder, parts: list[Any]) -> None:
        self.builder, self.waiting = builder, list(parts)

    @property
    def next(self) -> Any:
        return self.waiting[0] if self.waiting else None

    def product(self) -> sp.Expr:
        result, last = sp.S.One, None
        if kind(self.next) in ("", "TIMES", "DIVIDE", "AT"):
            raise InputError("something is missing for this to act on")
        while self.waiting:
            node = self.next
            with self.builder.at(node):
                if kind(node) == "AT":
                    result = calculus.evaluation_bar(self.builder, result, self.waiting.pop(0))
                elif kind(node) in ("TIMES", "DIVIDE"):
                    self.waiting.pop(0)
                    sign = -1 if kind(self.next) == "SIGN" and self.waiting.pop(0) == "-" else 1
                    result *= sign * (self.factor() if node == "*" else 1 / self._denominator(result))
                else:
                    self._refuse_run_on_numbers(last, node)
                    result *= self.factor()
                result, last = require_defined(result), node
        return result

    def _refuse_run_on_numbers(self, last: Any, node: Any) -> None:
        if last is None or isinstance(last, lark.Token) or len(last.children) > 1:
            return
        if kind(node) == "NUMBER" and kind(last) == "NUMBER":
            raise InputError("an operator is missing between two numbers")
        if kind(node) == "NUMBER" and kind(last) == "NAME" and self.builder.source.text[node.meta.start_pos - 1] != " ":
            raise InputError(
                f"is this a subscript, an exponent or a factor of {last.children[0]}? Write _, ^ or \\cdot"
            )
        if kind(last) == "NUMBER" and kind(node) == "fraction":
            parts = [factor for part in node.children[0].children for factor in factors_of(part) or [None]]
            if all(kind(part) == "NUMBER" and len(part.children) == 1 for part in parts):
                raise InputError("this may be a mixed number or a product; write + or \\cdot")

    def _denominator(self, numerator: sp.Expr) -> sp.Expr:
        """One factor; or all of 2s² in x/2s², which nobody writes for xs²/2."""
        starts_with_number = kind(self.next) == "NUMBER"
        denominator = self.factor()
        if kind(self.next) in ("", "TIMES", "DIVIDE", "AT"):
            return denominator
        touches = not self.builder.source.text[self.next.meta.start_pos - 1].isspace()
        simple = all(kind(node) == "NAME" and is_plain(node, self.builder.vocabulary) for node in self.waiting)
        if starts_with_number and touches and simple and not numerator.is_Number:
            return denominator * self.product()
        if (vocabulary := self.builder.vocabulary).is_open:
            return denominator * self.product() if simple != vocabulary.is_wide else denominator
        raise self.builder.source.error("is this above or below the stroke? Use \\frac or brackets", self.next)

    def factor(self) -> sp.Expr:
        node = self.waiting.pop(0)
        atom, *scripts = node.children
        with self.builder.at(node):
            match kind(node):
                case "NAME" if atom == "I" and not scripts and self._holds_condition():
                    return self._indicator(node)
                case "NAME":
                    return self._name(str(atom), node)
                case "FUNCTION":
                    return self._function(str(atom), node)
                case "SERIES" | "limit" | "derivative" | "integral":
                    return calculus.operator(self, node)
                case "INDICATOR":
                    return self._indicator(node)
                case "NUMBER" if atom == "1" and script(node, "lower"):
                    return self._indicator(node)
                case "bracket" if (lower := script(node, "lower")) and lower.children != ["+"]:
                    return calculus.evaluation_bar(self.builder, self.builder.formula(atom), node)
                case "group" if atom.children[0].data == "sum" and scripts:
                    raise InputError("braces do not show in print; put brackets round this sum")
            return self._scripted(self.builder.formula(atom), scripts)

    def _scripted(self, value: sp.Expr, scripts: list[Any]) -> sp.Expr:
        if sum(getattr(mark, "data", "") == "upper" for mark in scripts) > 1:
            raise InputError("a second exponent needs braces")
        for mark in scripts:
            if mark == "!":
                if scripts.count(mark) > 1:
                    raise InputError("a double factorial cannot be read")
                value = call_named("factorial", [value])
            elif mark == "'":
                value = derivative(value, calculus.variable_of(self.builder, value))
            elif mark.children == ["+"]:
                value = call_named("Max", [value, sp.S.Zero])
            elif mark.data == "upper" and len(mark.children) == 1:
                value = guarded_power(value, self.builder.formula(mark.children[0]))
            else:
                raise self.builder.source.error("this subscript or exponent has no meaning here", mark)
        return value

    def _bracket(self) -> Any:
        is_bracket = kind(self.next) == "bracket" and self.next.children[0].children[0] in ("(", "[", "{")
        return self.next.children[0] if is_bracket else None

    def _holds_condition(self) -> bool:
        return bool(bracket := self._bracket()) and getattr(bracket.children[1], "data", "") in ("relation", "interval")

    def _name(self, name: str, node: Any) -> sp.Expr:
        vocabulary, bracket = self.builder.vocabulary, self._bracket()
        if bracket and vocabulary.is_open and name in STATISTICS and self._is_statistic(name, bracket):
            return self._after_call(self._statistic(name, bracket), node)
        count = sum(isinstance(part, lark.Tree) for part in bracket.children) if bracket else 0
        is_usual = vocabulary.is_open and (name, count) in LETTERS and vocabulary.functions.get(name) != count
        if bracket and name in vocabulary.functions and not is_usual and not self._is_factor(name, node, bracket):
            arguments = self.builder.arguments(bracket)
            return self._after_call(vocabulary.call(name, arguments, node.children.count("'")), node)
        if bracket:
            if (name, count) in LETTERS and (name not in vocabulary.symbols or count > 1):
                return self._call(LETTERS[name, count], self.builder.arguments(bracket), node)
            if name in FUNCTIONS and self.builder.source.text.startswith(name + "(", node.meta.start_pos):
                # Spelled out, as in plain text, gamma(m) is the function and not the letter.
                return self._call(name, self.builder.arguments(bracket), node)
            is_known = name in vocabulary or vocabulary.is_a_term(name)
            if not is_known and self._looks_called(name, node, bracket):
                if vocabulary.is_open:
                    stem = name.replace("_prime", "")
                    call = vocabulary.call(stem, self.builder.arguments(bracket), name.count("_prime"))
                    return self._after_call(call, node)
                raise InputError(f"unknown function '{name}'; give its meaning, or write \\cdot if this is a product")
        if vocabulary.is_open and name in ("Var", "Cov"):
            raise InputError(f"how far does this {name} reach? Add brackets")
        return self._scripted(self.builder.symbol(name), node.children[1:])

    def _is_statistic(self, name: str, bracket: Any) -> bool:
        """P(t) and E(x) are functions like any other."""
        inside = list(bracket.scan_values(lambda token: token.type not in ("OPEN", "CLOSE")))
        is_lone = len(inside) == 1 and inside[0].islower() and bracket.children[0] == "("
        return _is_condition(bracket) if name == "P" else name != "E" or not is_lone

    def _statistic(self, name: str, bracket: Any) -> sp.Expr:
        """Inside it every name is real, so that SymPy does not decide an event such as X > 0."""
        builder, inside = self.builder, bracket.children[1:-1]
        cut = inside.index("|") if "|" in inside else len(inside)
        main, given = ([node for node in part if isinstance(node, lark.Tree)] for part in (inside[:cut], inside[cut:]))
        outer = builder.vocabulary
        real = {name: sp.Symbol(name, real=True) for name in outer.symbols if name[0].isupper()}
        builder.vocabulary = replace(outer, symbols={**outer.symbols, **real}, positive=False)

        def event(nodes: list[Any]) -> sp.Expr:
            parts = (builder.condition(n) if _is_condition(n) else sp.Ne(builder.formula(n), 0) for n in nodes)
            return sp.Piecewise((1, sp.And(*parts)), (0, True))

        try:
            values = [event(main)] if name == "P" else [builder.formula(node) for node in main]
            if len(values) != 1 + (name == "Cov"):
                raise InputError(f"{name} has too many or too few arguments")
            return STATISTICS[name](*values, event(given))
        finally:
            builder.vocabulary = outer

    def _is_factor(self, name: str, node: Any, bracket: Any) -> bool:
        """A name that is both a number and a function, as m and m(a), is the number in m²(…) and m[…]."""
        if name not in self.builder.vocabulary.symbols or has_primes(node):
            return False
        if self.builder.vocabulary.is_open:
            return not self._looks_called(name, node, bracket)
        bound = self.builder.vocabulary.symbols[name] in self.builder.bound
        return bound or len(node.children) > 1 or bracket.children[0] != "("

    def _looks_called(self, name: str, node: Any, bracket: Any) -> bool:
        """Nobody brackets a lone symbol to multiply by it, as in f(x), or writes a product F̄(a + b)."""
        inside = factors_of(bracket.children[1])
        if len(bracket.children) > 3 or name.partition("_")[0].endswith("bar") or name.endswith("_prime"):
            return True
        if (
            name in ("e", "pi")
            or any(bracket.scan_values(lambda token: token == name))
            or not inside
            or len(self.next.children) > 1
        ):
            return False
        return len(inside) == 1 if len(node.children) > 1 else all(kind(part) != "SIGN" for part in inside)

    def _call(self, name: str, arguments: list[sp.Expr], node: Any) -> sp.Expr:
        """Φ⁻¹ and its like are the inverse functions."""
        upper = script(node, "upper")
        if f"{name}inv" in FUNCTIONS and upper and self.builder.formula(upper.children[0]) == -1:
            name, node = f"{name}inv", lark.Tree("factor", node.children[:1])
        return self._after_call(call_named(name, arguments), node)

    def _after_call(self, value: sp.Expr, node: Any) -> sp.Expr:
        """Apply the exponent on a function's name, as in F²(x), and whatever stands on its closing bracket."""
        if upper := script(node, "upper"):
            exponent = upper.children[0]
            alone = factors_of(exponent) or []
            if len(alone) == 1 and kind(alone[0]) == "bracket":
                raise InputError("a bracketed exponent on a function may be a derivative or a convolution")
            if self.builder.formula(exponent) == -1:
                raise InputError("this may be an inverse function or a reciprocal; write a fraction for the latter")
            value = self._scripted(value, [upper])
        return self._scripted(value, self.waiting.pop(0).children[1:])

    def _function(self, name: str, node: Any) -> sp.Expr:
        lower = script(node, "lower")
        if has_primes(node) or "!" in node.children[1:] or (lower and name != "log"):
            raise InputError(f"this mark on {name} cannot be read")
        base = [self.builder.formula(lower.children[0])] if lower else []
        if name in WITH_LISTS:
            return self._after_call(self._with_lists(name), node)
        if bracket := self._bracket():
            return self._call(name, self.builder.arguments(bracket) + base, node)
        value = call_named(name, [self._bare_argument(name), *base])
        self.waiting.insert(0, lark.Tree("factor", [node]))  # There is no closing bracket to carry marks.
        return self._after_call(value, node)

    def _bare_argument(self, name: str) -> sp.Expr:
        """The argument in ln x, ln F(t) or sin 2πnu: it ends at the next function."""
        if kind(self.next) in ("", "TIMES", "DIVIDE", "AT"):
            raise InputError(f"{name} has no argument")
        vocabulary = self.builder.vocabulary
        goes_on = is_plain(self.next, vocabulary) and kind(self.next) in ("NAME", "NUMBER")
        argument = self.factor()
        while goes_on and is_plain(self.next, vocabulary):
            if vocabulary.is_open and not vocabulary.is_wide and name not in _PERIODIC and not argument.is_Number:
                break
            if name not in _PERIODIC and not vocabulary.is_open:
                raise self.builder.source.error(f"is this inside the {name}? Add brackets", self.next)
            argument *= self.factor()
        if kind(self.next) == "DIVIDE" and name in _PERIODIC:
            raise self.builder.source.error(f"is this inside the {name}? Add brackets", self.next)
        return argument

    def _with_lists(self, name: str) -> sp.Expr:
        bracket = self._bracket()
        rows: list[list[sp.Expr]] = [[]]
        for part in bracket.children[1:-1] if bracket else []:
            if part == ";":
                rows.append([])
            else:
                rows[-1].append(self.builder.formula(part))
        if len(rows) != 3 or len(rows[2]) != 1:
            raise InputError("write {}_2F_1(a, b; c; z)")
        return WITH_LISTS[name](rows[0], rows[1], rows[2][0])

    def _indicator(self, node: Any) -> sp.Expr:
        lower = script(node, "lower")
        if len(node.children) != 1 + bool(lower) or not (lower or self._bracket()):
            raise InputError("write an indicator as \\mathbb{1}_{\\{t < T\\}}")
        span = factors_of(lower.children[0]) if lower else None
        if span and kind(span[0]) == "bracket" and len(ends := span[0].children[0].children) == 4 and self._bracket():
            x, low, high = map(self.builder.formula, (self.waiting.pop(0).children[0], *ends[1:3]))  # 1_{[a, b)}(x)
            inside = (x >= low if ends[0] == "[" else x > low) & (x <= high if ends[3] == "]" else x < high)
            return sp.Piecewise((1, inside), (0, True))
        conditions = lower.children if lower else [self.waiting.pop(0)]
        return sp.Piecewise((1, sp.And(*map(self.builder.condition, conditions))), (0, True))
