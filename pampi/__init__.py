"""Population annealing over MPI."""
