"""The machine: its console, environment, files and signals."""
