"""`anneal` and `solve` as dimod samplers."""
