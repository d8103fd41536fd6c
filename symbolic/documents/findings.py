"""What becomes of one step: a verdict, or the work that will give one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from symbolic.checking.verdict import DEFINES, UNDECIDED, Verdict
from symbolic.documents.links import Link, Trial, verdict_of
from symbolic.documents.passages import Place


@dataclass(frozen=True)
class Finding:
    """`work` takes its seconds. It needs nothing of any other finding, so that many can be done at once."""

    verdict: Verdict
    work: Callable[[float], Verdict] | None = None

    @classmethod
    def settled(cls, place: Place, text: str, status: str, reason: str) -> Finding:
        return cls(Verdict(status, reason, line=place.line, file=place.file, formula=" ".join(text.split())))

    @classmethod
    def defining(cls, link: Link, reason: str) -> Finding:
        return cls.settled(link.place, link.text, DEFINES, reason)

    @classmethod
    def of_trial(cls, trial: Trial, status: str = UNDECIDED, reason: str = "") -> Finding:
        verdict = cls.settled(trial.link.place, trial.link.text, status, reason).verdict
        return cls(replace(verdict, reading=trial.link.reading(), rests_on=trial.rests_on()))

    @classmethod
    def to_judge(cls, trial: Trial, is_asserted: bool) -> Finding:
        known = cls.of_trial(trial, reason="the document's budget was spent before its turn").verdict

        def work(seconds: float) -> Verdict:
            found = verdict_of(trial, is_asserted, seconds)
            repair = found.repair
            if repair and repair.formula is not None and repair.formula.has(sp.Dummy):
                repair = replace(repair, formula=None)
            own = {name: getattr(known, name) for name in ("line", "file", "formula", "reading", "rests_on")}
            return replace(found, reason=trial.excuse * bool(found) + found.reason, repair=repair, **own)

        return cls(known, work)
