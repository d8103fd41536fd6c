"""Which competing-risks models suit a maintenance history (Dijoux, 2008, section 1.6.3)."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.estimators.subsurvivals import NORMAL_FROM, Subsurvivals
from numeric.memory import one_request
from numeric.printable import printable
from numeric.samples import CM, END, PM, Histories
from symbolic.core import Displayed, Step
from wearout.files.records import read_histories

_WEIBULL = "Weibull(shape=beta, scale=eta)"
_FREE_RISKS = f"IndependentRisks(failure={_WEIBULL}, preventive=Weibull(shape=beta_p, scale=eta_p))"
_MODELS = {
    "decreasing": {
        f"RepairAlert(failure={_WEIBULL}, q=q)": "A random-sign model: maintenance heads off the early failures.",
    },
    "constant": {
        f"KoziolGreen(failure={_WEIBULL}, theta=theta)": "Proportional hazards: the type does not depend on the time.",
        "DelayTime(alert=Exponential(rate=a), preventive=Exponential(rate=b), failure=Exponential(rate=c))": (
            "Exponential delay times, which make the hazards proportional too."
        ),
    },
    "increasing": {
        "AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)": (
            "An alert and a delay: a short life ends before the crew can act."
        ),
        "ExponentialMixture(rate_1=a, rate_2=b, p=p, preventive_rate=c)": (
            "Independent risks, where the weak units fail early."
        ),
    },
    "not monotone": {_FREE_RISKS: "Independent risks, whose hazards may cross more than once with freer laws."},
}
_MEANINGS = {
    "constant": "nothing shows that φ varies",
    "increasing": "φ increases: the longer a unit runs, the likelier a preventive maintenance",
    "decreasing": "φ decreases: the longer a unit runs, the likelier a failure",
    "not monotone": "CS_Y* and CS_Z* differ, but not by a steady trend in φ",
}


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Subsurvivals, Displayed):
    """The empirical functions under the names that a risks model gives them, the `test` of φ, and `models`."""

    level: float = 0.05
    warnings: tuple[str, ...] = ()

    @cached_property
    def trend(self) -> str:
        """Of φ: "constant", "increasing", "decreasing" or "not monotone"."""
        if max(self.excesses) < self.level:
            return "not monotone"
        if self.test.p_value < self.level:
            return "increasing" if self.test.statistic > 0 else "decreasing"
        return "not monotone" if 2 * min(self.excesses) < self.level / 5 else "constant"

    @property
    def models(self) -> list[str]:
        """Models whose φ has this trend, with free parameters, ready for `fit`."""
        return list(_MODELS[self.trend])

    @property
    def derivation(self) -> Step:
        test, few, many = self.test, len(self.preventive_times), len(self.failure_times)
        chances = (
            f"p = {test.p_value:.3g} against any trend, {test.p_increasing:.3g} against a rise "
            f"and {test.p_decreasing:.3g} against a fall ({'exact' if test.is_exact else 'normal approximation'})."
        )
        models = tuple(Step(why, substeps=(Step(text),)) for text, why in _MODELS[self.trend].items())
        steps = (
            Step(f"Wilcoxon's test that φ is constant: T = {test.statistic:.4g}.", substeps=(Step(chances),)),
            Step(f"At the {100 * self.level:g}% level, {_MEANINGS[self.trend]}."),
            Step("Models with such a φ:", substeps=models),
        )
        return Step(f"{self.count:,} times between maintenances: {few:,} end in a PM, {many:,} in a CM", substeps=steps)

    @property
    def data(self) -> dict[str, Any]:
        counts = {"preventive": len(self.preventive_times), "failures": len(self.failure_times)}
        return counts | asdict(self.test) | {"trend": self.trend, "models": self.models, "warnings": self.warnings}

    @printable
    def __repr__(self) -> str:
        return str(self) if len(self.preventive_times) and len(self.failure_times) else f"{self.count:,} of one type"


@one_request
def diagnose(data: Any, preventive: Any = None, *, level: float = 0.05, **options: Any) -> Diagnosis:
    """From histories, whose maintenances are all taken to be perfect. `options` go to `read_histories`.

    With `preventive`, a flag for each event, `data` holds the times between the events themselves.
    """
    if not (isinstance(level, float) and 0 < level < 0.5):
        raise InputError(f"the level of the test must lie between 0 and 0.5, such as 0.05, not {level!r}")
    if preventive is None:
        histories = read_histories(data, **options)
    else:
        flags = np.asarray(preventive)
        if flags.shape != np.shape(data) or not np.isin(flags, (0, 1)).all():
            raise InputError("'preventive' must hold true (1) or false (0) for each of the times")
        histories = Histories.of(np.arange(flags.size), data, np.where(flags, PM, CM))
    preventive_times, failure_times = (np.sort(histories.gaps[histories.type == kind]) for kind in (PM, CM))
    if not len(preventive_times) + len(failure_times):
        raise InputError("the data hold no maintenance")
    warnings = list(histories.warnings)
    if unfinished := np.count_nonzero(histories.gaps[histories.type == END]):
        warnings.append(f"{unfinished:,} unfinished interval{'s are' if unfinished > 1 else ' is'} left out")
    if min(len(preventive_times), len(failure_times)) < NORMAL_FROM:
        warnings.append(f"with fewer than {NORMAL_FROM} events of one type, the test can see only a strong trend")
    return Diagnosis(preventive_times, failure_times, level, tuple(warnings))
