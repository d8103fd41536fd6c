from typing import Annotated, Any

import sympy as sp

from numeric.errors import InputError
from symbolic.core import Step
from symbolic.modelling.values import number
from wearout.cli.output import Digits, Format, ModelText, Output, Settings, emit, settings
from wearout.cli.parameters import Argument, Option
from wearout.language import parse
from wearout.rendering.steps_json import digits_text


def command(
    model: ModelText,
    quantity: Annotated[str, Argument(help="The quantity, such as survival, or a query, such as 'E(X)'.")],
    at: Annotated[list[str] | None, Option("--at", help="The time; once for each variable.")] = None,
    digits: Digits = 15,
    pairs: Settings = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Evaluate a quantity to any number of digits.

    Examples:

    wearout eval "Law(hazard='0.3 + 0.9*t')" mean --digits 50

    wearout eval "Weibull(shape=beta, scale=1000)" survival --at 400 --set beta=2.5
    """
    read = parse(model)
    result = read.quantity(quantity)
    given = settings(pairs)
    at = at or [given.pop(x.name) for x in result.variables if x.name in given]
    if len(at or ()) != len(result.variables):
        wanted = " ".join(f"--at {x}" for x in result.variables)
        raise InputError(
            f"{result.name} needs {wanted}" if wanted else f"{result.name} is a constant, and takes no --at"
        )
    places = [number(place, "--at") for place in at or ()]
    value = result.value(*places, digits=digits, **given)
    shown, reason = digits_text(value, digits), result.reason if value in (sp.oo, -sp.oo) else None

    def data() -> dict[str, Any]:
        return {"value": shown, "digits": digits, "quantity": result.name} | ({"reason": reason} if reason else {})

    def steps() -> Step:
        return Step(
            str(read),
            substeps=(Step(reason or result.step.reason, (result.head.func(*places), sp.Float(value, digits))),),
        )

    emit(format, output, steps, data, {"text": lambda: f"{shown}\n" + (f"{reason}\n" if reason else "")})
