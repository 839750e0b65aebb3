"""Other projects' own tests, run against fastilp. `tox -e outside` names these files."""
