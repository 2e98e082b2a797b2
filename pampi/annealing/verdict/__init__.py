"""Whether a run can be trusted, with the heating that looks for phases that it missed."""
