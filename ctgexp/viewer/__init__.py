"""Traces in the browser: the server, the store of marks, and the page."""
