"""What a job is asked to do and has done so far. Files store this, and the analysis reads it."""
