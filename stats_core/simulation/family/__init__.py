"""Simulated trials with a family of hypotheses: subjects, comparisons, the rules of a look, and the graph."""
