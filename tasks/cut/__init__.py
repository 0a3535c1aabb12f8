"""The data as of a day: who counts, each endpoint's outcomes, and how far the trial has come."""
