"""The benchmark of knapsacks and equations checks its answers."""

from fastilp import write
from perf import structure
from perf.problems import knapsack


def test_a_wrong_optimum_fails_the_run(tmp_path, capsys):
    (folder := tmp_path / "knapsack").mkdir()
    write(knapsack("strongly correlated", 300, 1000, 1), folder / "items.lp")
    for optimum, status in (94022, 0), (94023, 1):
        (folder / "expected.csv").write_text(f"file,status,objective\nitems.lp,optimal,{optimum}\n")
        assert structure.main(["knapsack", "--data", str(tmp_path), "--peers"]) == status
        assert ("WRONG" in capsys.readouterr().out) == bool(status)
