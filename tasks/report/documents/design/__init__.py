"""The design report, and the same figures for the console."""
