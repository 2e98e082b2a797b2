"""One ordered list of replicas, shared out over the ranks."""
