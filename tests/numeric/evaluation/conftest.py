import pytest

from numeric.evaluation import arrays


@pytest.fixture
def without_mpmath(monkeypatch):
    """Makes the array evaluator's last resort a failure: these elements must be mended at array speed."""

    def refuse(expr, values, *_):
        raise AssertionError(f"mpmath was needed for {expr} at {values}")

    monkeypatch.setattr(arrays, "evaluate", refuse)
