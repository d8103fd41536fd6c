"""Replacement policies. A new policy is one class that states the cost and the length of its cycle."""

import importlib
import pkgutil

from symbolic.policies.optimum import Optimum
from symbolic.policies.renewal_reward import RenewalReward

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["Optimum", "RenewalReward"]
