"""Paths through several parameters, along geodesics of the friction tensor."""
