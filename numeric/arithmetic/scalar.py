"""What the arithmetics of single numbers share: where a formula has no value, they raise Undefined."""

from collections.abc import Sequence
from typing import Any

from numeric.errors import Undefined
from numeric.expressions.program import Program


class ScalarArithmetic:
    nan: Any

    def optional(self, arguments: Sequence[Any], program: Program) -> Any:
        try:
            return program(self, arguments)
        except Undefined:
            return self.nan

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        for condition, value in branches:
            if condition(self, arguments):
                return value(self, arguments)
        raise Undefined("no case of the formula applies here")
