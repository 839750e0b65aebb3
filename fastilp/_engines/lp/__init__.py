"""The engine for large linear programs. docs/linear-programs.md gives the map."""
