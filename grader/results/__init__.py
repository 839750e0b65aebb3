"""What is kept of a grading: reports, the leaderboard and the ranks."""
