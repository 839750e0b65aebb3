"""What every layer shares: array types, argument checks, tolerances and the clock."""
