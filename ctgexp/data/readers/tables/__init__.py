"""Text files and workbooks, and the recordings that they hold with one row a sample."""
