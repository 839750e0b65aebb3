import pytest

from perf import proofs


def test_the_tables_of_proofs(data, capsys):
    pytest.importorskip("swiglpk")
    proofs.main(["afiro", "--data", str(data), "--count", "1"])
    out = capsys.readouterr().out
    assert "of GLPK's time" in out and "| afiro | right |" in out and "1 of 1 are proved" in out
