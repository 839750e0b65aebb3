"""What is known at a node without its LP: bounds, learned rows and branching history."""
