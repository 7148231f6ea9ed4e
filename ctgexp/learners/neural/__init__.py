"""Classifying networks as learners, and the Lightning loop that they share with the GANs."""
