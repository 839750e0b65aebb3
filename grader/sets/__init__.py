"""Problems with known answers, in the course's layout or as model files with an expected.csv."""

import os
from collections.abc import Callable
from pathlib import Path

from grader.errors import InputError
from grader.sets.cases import ProblemSet
from grader.sets.course import find_folders, load_course
from grader.sets.models import TABLE, load_models, model_files
from grader.sets.reading import walk


def bundled_folder() -> Path:
    """A wheel has the problems inside the package, and a checkout has them beside it."""
    package = Path(__file__).parent.parent
    inside = package / "problems"
    return inside if inside.is_dir() else package.parent / "problems"


def load_set(folder: Path, wanted: Callable[[str], bool] = lambda name: True) -> ProblemSet:
    """Read the problems whose names are ``wanted``. One that cannot be read is listed as broken."""
    if not folder.exists():
        raise InputError(f"{folder}: no such folder")
    if not folder.is_dir():
        raise InputError(f"{folder} is a file: give the folder of problems, unpacked")
    name = os.path.basename(os.path.abspath(folder))
    tree = dict(walk(folder))
    if table := next((file for file in tree[folder] if file.lower() == TABLE), None):
        return load_models(name, folder / table, tree, wanted)
    if folders := find_folders(tree):
        return load_course(name, folder, folders, wanted)
    if files := model_files(tree):
        raise InputError(f"{folder} has model files, such as {files[0].name}, but no {TABLE}")
    raise InputError(
        f"{folder} holds no problems: expected folders that each have a file `i` and an "
        f"intopt.sol, or model files and an {TABLE}"
    )
