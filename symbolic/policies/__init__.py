"""Replacement policies. A new policy is one class that states the cost and the length of its cycle."""

from symbolic.policies.optimum import Optimum
from symbolic.policies.renewal_reward import RenewalReward

__all__ = ["Optimum", "RenewalReward"]
