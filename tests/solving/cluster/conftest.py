import pytest

from fastilp._solving.cluster.settings import Settings


@pytest.fixture
def eager(monkeypatch):
    """Send even the smallest batches and trees to the workers, in many short tasks."""
    values = {"task_work": 1.0, "entry_work": 0.0, "work_alone": 1e5, "round_work": 5e5}
    for name, value in {**values, "round_work_per_byte": 0.0}.items():
        monkeypatch.setattr(Settings, name, value)
