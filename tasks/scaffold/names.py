"""What columns and arms are usually called. Patterns are for names in small letters, without spaces or signs."""

_PERSON = "(subject|subj|patient|pat|pt|participant|record|study|case|person|animal|p)"
SUBJECT = rf"usubjid|id|{_PERSON}(id|no|nr|num|number|code)|subject|subj|patient|participant"
# Tuples are in order of preference.
ARM = (
    "(treatment|trt|study|trial|rand[a-z]*)?arm|allocation|allocated[a-z]*|rand[a-z]*(group|treatment)",
    "(treatment|treat|trt|tx|rx|intervention)(group|code|assigned)?|trtp|trt01p",
    "(study)?group|grp|randomi[sz]ation",
)
SITE = "(study)?(site|centre|center|hospital|clinic)(id|no|number|code|name)?|(redcap)?dataaccessgroup"
BASELINE = "age(years|yrs)?|sex|gender|race|ethnic(ity)?|bmi"
VISIT = "(redcap)?event(name)?|a?visit(n|no|num|number|name)?|time(point)?|period|week|month|day|occasion"
OUTCOME = ("primary[a-z]*", "(outcome|endpoint)(score|value)?", "response|result|score|value")
DATE = ".*date.*|.*dtc?|.*dat|rand[a-z]*"
RANDOMISED = (".*rand.*", ".*(enrol|inclusion|entry).*")
ASSESSED = ".*(outcome|assess|visit|followup|seen|exam|measure).*"
BIRTH = ".*(birth|born|brth|dob).*"
CONTROL = "(matching)?placebo|pbo|control|ctrl|sham|vehicle|usualcare|standard(of)?care|soc|notreatment|untreated"
SLOT = "rand(o|om|omi[sz]ation)?(id|no|nr|num|number|code)|slot(no|number)?|(allocation|sequence|kit)(id|no|number)"
# What a randomisation list may call its slots, besides SLOT and SUBJECT.
SERIAL = "no|nr|num|number|seq|sequence|order"
STRATUM = f"strat[a-z]*[0-9]*|{SITE}"
# What stands in the place of an arm for a subject who was never randomised.
NOT_RANDOMISED = "scr(ee)?n(ing)?fail(ure|ed)?s?|failedscreening|notassi?gn(ed)?|unassigned|(not|non)rand(omi[sz]ed)?"
DEATH = ".*(death|died|dth).*|dod"
