import pytest

from ucsdp.progress import Progress


@pytest.fixture
def claimed(monkeypatch):
    """Every lower bound as it was found, before it is capped at the best schedule's cost."""
    bounds, real = [], Progress.raise_bound

    def recording(self, bound, by_relaxation):
        bounds.append(bound)
        real(self, bound, by_relaxation)

    monkeypatch.setattr(Progress, "raise_bound", recording)
    return bounds
