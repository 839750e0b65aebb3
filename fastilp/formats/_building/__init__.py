"""What the readers fill in as they go, and how that becomes a Problem."""
