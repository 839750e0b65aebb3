"""Ways to find solutions without proving anything."""
