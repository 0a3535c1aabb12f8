"""Versions of the reports: what goes into one, and putting it on the record."""
