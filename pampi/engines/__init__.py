"""Ways of sweeping. An engine draws, advances and measures one rank's rows."""
