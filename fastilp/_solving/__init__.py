"""From a call to a checked Result: the choice of engine, batches and clusters."""
