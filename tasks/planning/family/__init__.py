"""What a plan with several hypotheses can expect, from the plan alone."""
