"""The engine for large linear programs. docs/guides/linear-programs.md gives the map."""
