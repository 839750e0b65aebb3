"""Lattice reduction, which finds thin directions to branch on."""
