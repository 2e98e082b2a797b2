"""A job: the pilots and runs that one command asks for, from start or checkpoint to result."""
