"""Studies over many instances, by the protocol of the paper."""
