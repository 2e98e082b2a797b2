"""Anneals instances of a lattice in several sizes, and finds where their curves cross."""
