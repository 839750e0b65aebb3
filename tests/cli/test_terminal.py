"""The command as a process on a real pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import fastilp

pty = pytest.importorskip("pty")

PATIENCE = 400  # seconds; enough to compile on a busy machine


def market_split(path):
    """Feasible points are easy to find here, and a proof of optimality is out of reach."""
    A = np.random.default_rng(0).integers(0, 100, (11, 100))
    b = A.sum(axis=1) // 2
    problem = fastilp.Problem(A.sum(axis=0), A, row_upper=b, upper=1, integrality=1, maximize=True)
    fastilp.write(problem, path)


def test_progress_is_live_and_ctrl_c_prints_the_best_solution(tmp_path):
    market_split(tmp_path / "hard.mps")
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "fastilp", "solve", tmp_path / "hard.mps"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        # A test run in the background would pass on its ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        text=True,
    )
    screen, sent, deadline = b"", False, time.monotonic() + PATIENCE
    try:
        while process.poll() is None and time.monotonic() < deadline:
            if select.select([ours], [], [], 0.1)[0]:
                screen += os.read(ours, 65536)
            if b"best " in screen and not sent:
                process.send_signal(signal.SIGINT)
                sent = True
    finally:
        process.kill()
        out = process.communicate()[0]
        os.close(ours)
        os.close(theirs)
    assert sent and b"Traceback" not in screen
    assert process.returncode == 130
    assert out.startswith("status      interrupted\nobjective   ")
    assert "more at 0" in out and "\x1b" not in out


def test_sigterm_saves_the_best_solution(tmp_path):
    market_split(tmp_path / "hard.mps")
    command = [sys.executable, "-m", "fastilp", "hard.mps", "-o", "best.sol", "--log"]
    command += ["-t", str(PATIENCE)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        next(line for line in process.stderr if line.endswith("*\n"))  # the log marks a solution
        process.terminate()
        process.terminate()  # as `timeout` does
        out = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == 143 and out.startswith("status      interrupted\nobjective   ")
    assert len((tmp_path / "best.sol").read_text().splitlines()) == 3 + 100
