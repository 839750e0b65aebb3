import json

import pytest

LESSON = "2 2\n1 2\n-0.5 1\n3 1\n4 18\n"  # 16 at (4, 6)
INFEASIBLE = "1 1\n1\n1\n-1\n"
UNBOUNDED = "1 1\n1\n-1\n1\n"


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)
