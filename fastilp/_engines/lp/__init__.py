"""The engine for large linear programs. docs/internals/simplex.md gives the map."""
