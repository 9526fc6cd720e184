"""Large neighborhood search for mixed-integer programs."""
