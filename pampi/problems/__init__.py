"""What is annealed: Ising problems, sums of them, and models written by users."""
