"""Run a solver in a process of its own.

    grader (worker.py, process.py) -> keeper.py -> sandbox -> host.py or host.c -> the solver

The grader's side imports no NumPy, so that a solver can load while the grader still does.
"""
