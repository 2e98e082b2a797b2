"""The search for the best state: anneal, recombine, and reheat what is best so far."""
