"""Put each problem to a solver, and judge its answers."""
