import pytest

from fastilp.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, with ``model`` as the file of that name."""
    monkeypatch.chdir(tmp_path)

    def run(model, *arguments):
        (tmp_path / "model").write_text(model, encoding="utf-8")
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
