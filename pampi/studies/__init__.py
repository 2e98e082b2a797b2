"""Many runs from one TOML file. Each kind of study has a package here, and they share the rest."""
