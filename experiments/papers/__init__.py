"""Chooses the models for the comparisons in conf/experiment/paper_*.yaml, and turns their runs into tables."""
