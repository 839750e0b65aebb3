"""The search tree: its nodes, their relaxations, and branching."""
