"""Adjusting a test of two randomised arms for baseline covariates."""
