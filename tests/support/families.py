"""Plans with several hypotheses and planning assumptions, for `design` and `simulate`."""

from schemas.plan import parse_plan

HEAD = """\
trial = { id = "FAMILY", title = "A simulated trial" }
tables.subjects = { file = "subjects.csv", id = "id", date = "randomised" }
subjects = { arm = "arm" }
endpoints.score = { table = "subjects", column = "score", better = "higher" }
endpoints.pain = { table = "subjects", column = "pain", better = "lower" }
endpoints.cured = { table = "subjects", column = "cured", better = "higher", levels = [0, 1] }
endpoints.pfs = { table = "subjects", time = "pfs", event = { pfs_seen = 1 }, better = "later" }
endpoints.os = { table = "subjects", time = "os", event = { os_seen = 1 }, better = "later" }
"""
TWO_ARMS = 'arms = { control = "sham", treatment = "high" }\n'
THREE_ARMS = 'arms = { control = "sham", treatment = "high", other = ["low"] }\n'

DOSES = (
    THREE_ARMS
    + """
[design]
primary = "score"
max_subjects = 300
looks = [150, 300]
procedure = "holm"
assumptions = { effect = 0.62 }

[hypotheses.high]
max_subjects = 200

[hypotheses.low]
treatment = "low"
max_subjects = 200
assumptions = { effect = 0.58 }
"""
)
PFS_ASSUMED = 'assumptions = { hazard_ratio = 0.65, control_median = 6, accrual = 18, time_unit = "months" }\n'
OS_ASSUMED = 'assumptions = { hazard_ratio = 0.7, control_median = 14, accrual = 18, time_unit = "months" }\n'
SURVIVAL = (
    TWO_ARMS
    + f"""
[design]
primary = "pfs"
max_subjects = 400
max_events = 280
looks = [200, 280, {{ os = 260 }}]
{PFS_ASSUMED}
[hypotheses.pfs]
weight = 0.2
passes = {{ os = 1 }}
never_after = "os"

[hypotheses.os]
endpoint = "os"
max_events = 260
weight = 0.8
passes = {{ pfs = 1 }}
{OS_ASSUMED}"""
)


def family_plan(text):
    return parse_plan((HEAD + text).encode())
