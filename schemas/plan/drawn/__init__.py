"""What follows from `[columns]` for the rest of the plan. A drawn column is one that such a section names."""
