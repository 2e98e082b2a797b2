"""Population annealing, with the schedules of Barzegar, Hamze, Amey and Machta. Start at `loop.py`."""
