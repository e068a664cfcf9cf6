"""Runs each source: its port, its driver, and what they report about the line."""
