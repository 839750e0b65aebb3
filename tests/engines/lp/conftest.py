import pytest

from fastilp._engines.lp.settings import Settings


@pytest.fixture(autouse=True)
def presolve_at_any_size(monkeypatch):
    """These tests' problems are small, but stand for large ones."""
    monkeypatch.setattr(Settings, "presolve_size", 0)
