"""An anneal or a pilot from start to end: its settings, its stages, and its record on disk."""
