"""The papers' main comparisons, repeated with SCIP and short limits."""
