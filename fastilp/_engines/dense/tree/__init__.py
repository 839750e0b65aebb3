"""Depth-first branch and bound on a stack of tableaus."""
