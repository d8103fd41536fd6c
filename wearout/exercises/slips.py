"""The kind of slip that a repair mends, in words that do not give the repair away."""

import re

from symbolic.checking.verdict import Repair

_KINDS = {
    "sign of the exponent": "check the sign of the exponent",
    "sign of the whole": "check the sign",
    "sign of the term": "check the sign of each term",
    "complement": "check which event this is the probability of",
    "upside down|inverted": "check what is divided by what",
    "taken for a scale": "check which parameter is a rate and which a scale",
    r"\^2 throughout": "check the exponents",
    "swapped|throughout|^one ": "check which name goes where",
    "regularised|incomplete gamma|^er[fc]+ should": "check which of the related special functions is meant",
    "factor": "check the factors",
    "term": "check the terms",
    "^the exponent": "check the exponents",
    "decimal point": "check the decimal point",
    "^a number": "check the numbers",
    "asymptotically": "it agrees with the answer only in a limit",
    "right only": "it holds only in a special case",
}


def kind_of_slip(repair: Repair | None) -> str | None:
    return next((words for kind, words in _KINDS.items() if repair and re.search(kind, repair.advice)), None)
