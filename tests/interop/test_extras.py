import sys
from importlib import import_module

import pytest


@pytest.mark.parametrize("extra", ["cvxpy", "pulp", "pyomo"])
def test_a_missing_package_names_the_command_that_installs_it(extra, monkeypatch):
    for name in [
        name for name in sys.modules if name.startswith((extra, f"fastilp.interop.{extra}"))
    ]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(ModuleNotFoundError, match=rf'pip install ".\[{extra}\]"'):
        import_module(f"fastilp.interop.{extra}")
