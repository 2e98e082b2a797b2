"""Chooses settings from short trials. Work is counted and never timed, so the choice is the same anywhere."""
