"""What is measured on the population. Every figure is the same on any number of ranks."""
