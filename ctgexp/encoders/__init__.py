"""Encoding a window as an image or a feature vector, and caching the results."""
