"""Cutting planes: the separators, the pool, and the rounds that drive them."""
