"""Sources that are right on the problem 2/appendix-b, or everywhere, but for the given lines."""

import shutil
from textwrap import dedent, indent

import pytest

from grader.solvers import EXAMPLES
from grader.submissions.sandbox import Sandbox

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
needs_sandbox = pytest.mark.skipif(bool(fault := Sandbox(True, [], []).fault), reason=fault)
HOST = "host = sys.modules['grader.runner.host']\n"
APPENDIX = ("small", "--only", "2/appendix-b")


def in_c(body, preamble=""):
    headers = "math pthread signal stdio stdlib string time unistd"
    includes = "".join(f"#include <{name}.h>\n" for name in headers.split())
    signature = "double intopt(int m, int n, double** a, double* b, double* c, double* x)"
    return f"{includes}{preamble}\n{signature} {{\n{body}\nx[0] = 4; x[1] = 6; return 16;\n}}\n"


def in_python(body, preamble=""):
    head = f"import os, sys, time\n{(EXAMPLES / 'example.py').read_text()}\n{dedent(preamble)}\n"
    head = head.replace("intopt(a", "right(a")
    return (
        f"{head}def intopt(a, b, c):\n{indent(dedent(body), '    ')}\n    return right(a, b, c)\n"
    )
