import importlib
import math
import subprocess
import sys

import pytest

from wearout import extend

RELEASED = {
    "symbolic.laws.family": ["Family"],
    "symbolic.laws.lifetime": ["Definition"],
    "symbolic.model": ["argument"],
    "symbolic.roles": ["POSITIVE", "RATE"],
    "symbolic.variables": ["T", "t"],
    "symbolic.policies": ["RenewalReward"],
}
OWN_LAW = """
from wearout.extend import RATE, Definition, Family, argument, t

class Ramp(Family):
    rate = argument(RATE)

    def defined(self):
        return Definition("hazard", self.rate**2 * t)

print(Ramp(rate=2), Ramp(rate=2).mean.value())
"""


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_import_path_gives_the_same_objects(module):
    for name in RELEASED[module]:
        assert getattr(importlib.import_module(module), name) is getattr(extend, name)


def test_a_law_of_one_s_own_needs_no_other_import():
    printed = subprocess.run([sys.executable, "-c", OWN_LAW], capture_output=True, text=True, check=True).stdout
    name, mean = printed.split()
    assert name == "Ramp(rate=2)"
    assert float(mean) == pytest.approx(math.sqrt(math.pi / 2) / 2, rel=1e-14)
