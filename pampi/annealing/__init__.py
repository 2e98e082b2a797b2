"""One run of population annealing."""
