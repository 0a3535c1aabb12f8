"""Why a subject has no outcome."""

# Randomised less than `follow_up` days ago; no record by the cut-off; a missing code;
# a blank; too few visits for the summary; another subject of the cluster is still within `follow_up`.
MISSING_REASONS = ("follow_up", "no_record", "code", "blank", "too_few_visits", "cluster_incomplete")
NOT_YET_DUE = ("follow_up", "cluster_incomplete")
