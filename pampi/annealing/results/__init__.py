"""What a job has found, worked out from its runs."""
