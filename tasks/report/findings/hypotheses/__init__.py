"""Several hypotheses as a closed report shows them: where each stands, in words, and how alpha has moved."""
