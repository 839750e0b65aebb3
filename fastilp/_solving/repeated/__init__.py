"""Solves that go on from one another: a persistent solver, and solutions in order of merit."""
