"""Compares ways of annealing over many instances, by the protocol of the paper."""
