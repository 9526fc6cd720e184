"""Many runs as one Hydra multirun."""
