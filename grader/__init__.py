"""Check, score and rank integer programming solvers: ``python -m grader --help``.

The public interface is the command line and the files it writes. The modules are internal.
"""
