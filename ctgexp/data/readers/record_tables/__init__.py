"""Tables with one row a record: outcomes, clinical fields and scores."""
