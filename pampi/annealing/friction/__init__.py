"""The friction tensor: how a pilot measures it, along a line or over a region, and its geodesics."""
