"""Questions to finished results: comparison, subgroups, timelines and blends."""
