"""Several hypotheses: the one-primary plan that each stands for, their graph, and whether they fit together."""
