"""Laws as SciPy distributions, and SciPy's frozen distributions as laws."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from symbolic.core import t
from symbolic.laws.composed import Shifted
from symbolic.laws.exponential import Exponential
from symbolic.laws.gamma import Erlang, Gamma, GeneralizedGamma
from symbolic.laws.gompertz import Gompertz
from symbolic.laws.heavy_tailed import BurrXII, LogLogistic, Lomax
from symbolic.laws.lifetime import Lifetime
from symbolic.laws.normal import InverseGaussian, LogNormal, TruncatedNormal
from symbolic.laws.typed import Law
from symbolic.laws.uniform import Uniform
from symbolic.laws.weibull import Rayleigh, Weibull
from symbolic.modelling import values

# SciPy's own shape parameters come first, then its scale.
_FAMILIES: dict[str, Callable[..., Lifetime]] = {
    "expon": lambda s: Exponential(rate=1 / s),
    "weibull_min": lambda c, s: Weibull(shape=c, scale=s),
    "gamma": lambda a, s: Gamma(shape=a, scale=s),
    "erlang": lambda a, s: Erlang(shape=a, rate=1 / s),
    "chi2": lambda df, s: Gamma(shape=df / 2, scale=2 * s),
    "gengamma": lambda a, c, s: GeneralizedGamma(shape=a, power=c, scale=s),
    "lognorm": lambda sigma, s: LogNormal(mu=sp.log(s), sigma=sigma),
    "halfnorm": lambda s: TruncatedNormal(mu=0, sigma=s),
    "invgauss": lambda mu, s: InverseGaussian(mu=mu * s, shape=s),
    "gompertz": lambda c, s: Gompertz(a=c / s, b=1 / s),
    "fisk": lambda c, s: LogLogistic(shape=c, scale=s),
    "lomax": lambda c, s: Lomax(shape=c, scale=s),
    "pareto": lambda b, s: Shifted(Lomax(shape=b, scale=s), shift=s),
    "burr12": lambda c, d, s: BurrXII(c=c, k=d, scale=s),
    "rayleigh": lambda s: Rayleigh(scale=s),
    "uniform": lambda s: Uniform(low=0, high=s),
    "invweibull": lambda c, s: Law(cdf=sp.exp(-((s / t) ** c))),
    "exponweib": lambda a, c, s: Law(cdf=(1 - sp.exp(-((t / s) ** c))) ** a),
}


def from_scipy(frozen: Any) -> Lifetime:
    """The law of a frozen distribution, such as `scipy.stats.weibull_min(2.5, scale=1000)`."""
    family = getattr(getattr(frozen, "dist", None), "name", None)
    if family is None:
        raise InputError("a frozen distribution is needed, such as scipy.stats.weibull_min(2.5, scale=1000)")
    if family not in _FAMILIES and family != "truncnorm":
        known = ", ".join(sorted([*_FAMILIES, "truncnorm"]))
        raise InputError(f"scipy.stats.{family} has no counterpart; type its formula into Law, or use one of {known}")
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (values.number(given[name], f"'{name}' of {family}") for name in names)
    if family == "truncnorm":
        if shapes[1] is not sp.oo or abs(loc + shapes[0] * scale) > 1e-12 * abs(loc):
            raise InputError("a truncnorm must be cut at 0, and nowhere else")
        return TruncatedNormal(mu=loc, sigma=scale)
    if loc < 0:
        raise InputError(f"a life cannot be negative, so 'loc' of {family} must not be")
    law = _FAMILIES[family](*shapes, scale)
    return Shifted(law, shift=loc) if loc else law


def to_scipy(law: Lifetime, /, **parameters: Any) -> Any:
    """A frozen `scipy.stats` distribution whose functions and moments are the law's own."""
    from scipy import stats

    if not isinstance(law, Lifetime):
        raise InputError(f"only a law is a distribution, and {type(law).__name__} is none")
    values.numbers(law, parameters, law.parameters.values())
    if law.atoms:
        raise InputError("this law has atoms, so it is no continuous distribution")

    def function(name: str) -> Callable[..., Any]:
        return lambda _, x: law.quantity(name).numpy()(x, **parameters)

    class Distribution(stats.rv_continuous):
        _pdf, _cdf, _sf, _ppf = map(function, ("density", "cdf", "survival", "quantile"))

        def _logsf(self, x: np.ndarray) -> Any:
            return -function("cumulative_hazard")(self, x)

        def _stats(self) -> tuple[Any, ...]:
            return law.mean.numpy()(**parameters), law.variance.numpy()(**parameters), None, None

    lower, upper = law.quantile.numpy()([0, 1], **parameters)
    return Distribution(a=lower, b=upper, name=type(law).__name__)()
