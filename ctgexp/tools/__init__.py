"""Training the detector of false signal that ctgexp ships: `python -m ctgexp.tools --help`."""
