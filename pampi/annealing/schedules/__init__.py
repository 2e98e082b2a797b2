"""Where the steps of an anneal fall, and how many sweeps each one gets."""
