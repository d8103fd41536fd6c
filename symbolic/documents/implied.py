"""Claims that the words make: "the mean life is μ = …" speaks of E[X], and "the log-likelihood is …" of the law."""

import re
from dataclasses import replace

import sympy as sp

from numeric.expressions.random_times import E, Var
from symbolic.checking.scope import names_in
from symbolic.checking.subscripts import split_name
from symbolic.documents.knowledge import Knowledge
from symbolic.documents.links import Link, trials_of

_DENSITY = sp.Function("density", real=True)


def implied_claim(known: Knowledge, link: Link) -> Link | None:
    """The link with what its left side must be, if that is a name that the words explain."""
    if (law := known.laws.get("")) is None or not known.is_firm(law.place):
        return None
    meanings = (find(known, link, law.parameters) for find in (_moment, _likelihood))
    return next((_restated(link, meant, link.right.expr) for meant in meanings if meant is not None), None)


def _restated(link: Link, left: sp.Expr, right: sp.Expr) -> Link:
    return replace(link, left=replace(link.left, expr=left, others=list), right=replace(link.right, expr=right))


def _moment(known: Knowledge, link: Link, parameters: set[str]) -> sp.Expr | None:
    left, kind = link.left.expr, link.cues.moment
    is_letter = (left.base if left.is_Pow and kind == "variance" else left).is_Symbol
    if not (kind and is_letter and set(names_in(link.right.expr)) == parameters):
        return None
    return (E if kind == "mean" else Var)(sp.Symbol(known.subject or "X", real=True), sp.S.One)


def _likelihood(known: Knowledge, link: Link, parameters: set[str]) -> sp.Expr | None:
    """That of n complete lives. One that leaves out a constant is no claim."""
    words, right, names = link.cues.near.lower(), link.right.expr, set(names_in(link.right.expr))
    terms = (term for node in right.atoms(sp.Sum, sp.Product) for term in node.function.free_symbols)
    data = {split_name(term.name)[0] for term in terms if re.fullmatch(r"[txy]_[ij]", term.name)}
    others = {name for name in names if split_name(name)[0] not in data}
    is_named = {name.partition("_")[0] for name in names_in(link.left.expr)} & {"L", "Lcal", "Lscr", "l", "ell"}
    is_special = (
        link.left.expr.has(sp.Derivative)
        or not is_named
        or re.search(r"censor|censur|partial|profile|trunc|condition|negative|maximi[sz]ed", words)
    )
    if not re.search("likelihood|vraisemblance", words) or is_special or len(data) != 1 or others != {*parameters, "n"}:
        return None
    i, n = sp.Symbol("i", integer=True), sp.Symbol("n", positive=True)
    density = _DENSITY(sp.Symbol(f"{data.pop()}_i", positive=True))
    in_logs = sp.Sum(sp.log(density), (i, 1, n))
    sides = in_logs, right if right.is_Add else sp.log(right)

    def holds(*sides: sp.Expr) -> bool:
        return trials_of(_restated(link, *sides), known.copy())[1] is not None

    scores = (holds(*(sp.Derivative(side, x) for side in sides)) for x in right.free_symbols if x.name in parameters)
    if not holds(*sides) and all(scores):
        return None
    return in_logs if right.is_Add else sp.Product(density, (i, 1, n))
