"""Finds a small set of constraints and bounds that makes a model infeasible."""
