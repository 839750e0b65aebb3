"""Comments that carry what a format's own syntax cannot, so that it survives a round trip.

A note reads ``fastilp/1 KIND KEY "VALUE"``, where 1 is the version of this convention and the
value is a JSON string. Other solvers skip it, and read an equivalent model.
"""

import re
from collections import defaultdict
from contextlib import suppress

from fastilp.formats._text import NOTE_TAG, Source

_NOTE = rf'(?m)^(?:\*|\\|//) {NOTE_TAG} ([a-z]+) (\S+) (".*")[ \t]*$'

Notes = dict[str, dict[str, str]]  # by kind, and then by key


def note(kind: str, key: str, value: str) -> str:
    import json

    return f"{NOTE_TAG} {kind} {key} {json.dumps(value)}"


def read_notes(source: Source) -> Notes:
    notes: Notes = defaultdict(dict)
    if source.has_notes:
        import json

        for chunk in source.chunks():
            for kind, key, value in re.findall(_NOTE, chunk):
                with suppress(ValueError):  # then it is an ordinary comment
                    notes[kind][key] = json.loads(value)
    return notes
