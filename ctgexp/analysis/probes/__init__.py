"""Probes: known changes to calm recordings, and what a model makes of them."""
