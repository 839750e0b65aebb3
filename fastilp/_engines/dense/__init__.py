"""The dense engine: a condensed tableau, its simplex methods and its tree search."""
