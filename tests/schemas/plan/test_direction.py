"""Plans in which death is the good outcome, and sound ones that look like them. Each verdict is a clinical reading."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import Refusal
from schemas.plan import parse_plan
from schemas.plan.direction import direction_problems
from schemas.plan.direction.mortality import primary_includes_death
from tasks.looks.amendments import plan_changes
from tests.support.designs import plan_text

OTHER_WAY = {"higher": "lower", "lower": "higher", "later": "sooner", "sooner": "later"}
DATED = 'death_date = "d"\n'
FLAG = 'time = "t"\nevent = { x = 1 }\n'
PLAIN = 'table = "subjects"\ncolumn = "v"\nbetter = "higher"\n'


def plan_of(keys, better, subjects="", more=""):
    """The endpoint `z` is a secondary one."""
    source = "" if any(key in keys for key in ("column", "time =", "event_date")) else 'column = "x"\n'
    source += 'last_seen = "seen"\n' * ("event_date" in keys) + 'table = "subjects"\n' * ("table =" not in keys)
    endpoints = f'[endpoints.y]\n{PLAIN}[endpoints.z]\n{source}better = "{better}"\n{keys}\n{more}'
    return parse_plan(plan_text(endpoints, subjects=subjects).encode())


def problems(*arguments, **options):
    return list(direction_problems(plan_of(*arguments, **options)))


def labelled(better, keys, *labels):
    return [(f'{keys}label = "{label}"', better) for label in labels]


def columns(better, keys, *names):
    return [(f'{keys}column = "{name}"', better) for name in names]


# The keys, and the sound direction. The other one makes death good.
SUGGESTED = [
    *columns("lower", "", "died", "DTHFL", "dead_day_90", "death28", "cvdeath", "FDEAD", "mort30", "non_survivor"),
    *columns("lower", "levels = [0, 1]\n", "died", "Mortality", "isDead", "not_alive", "MACE"),
    *columns("lower", 'levels = ["N", "Y"]\n', "death"),
    *columns("higher", 'levels = ["Yes", "No"]\n', "death"),
    *columns("higher", 'levels = [1, 2]\nlevel_labels = ["Yes", "No"]\n', "died"),
    *columns("higher", "", "alive28", "survived", "survival_days", "days_to_death", "death_day", "os_months"),
    *columns("higher", "levels = [0, 1]\n", "not_dead", "deathfree", "mrs_0_2"),
    *columns("lower", "", "mrs", "mRS90", "rankin_day_90", "mrs_3_6"),
    *columns("lower", "levels = [0, 1, 2, 3, 4, 5, 6]\n", "mrs"),
    *columns("lower", 'levels = ["0-1", "2", "3", "4", "5-6"]\n', "mRS"),
    ('column = "died"\nlabel = "Survival"', "lower"),
    ('column = "alive"\nlabel = "Mortality"', "higher"),
    ('column = "AVAL"\nwhere = { PARAMCD = "DTH28" }', "lower"),
    ('columns = ["mrs30", "mrs90"]\nsummary = "last"', "lower"),
    *labelled("lower", "", "28-day mortality", "Death or no improvement", "Non-cardiovascular death"),
    *labelled("lower", "", "Primary outcome (death)", "Death before discharge", "Modified Rankin Scale (0-6)"),
    *labelled("lower", "", "Fatal or non-fatal stroke", "Death within 28 days", "One-year mortality due to stroke"),
    *labelled("higher", "", "Alive at day 28", "Survival days", "Days alive and out of hospital", "Death-free"),
    *labelled("higher", "", "Ventilator-free survival", "Freedom from stroke or death", "Age at death"),
    *labelled("higher", "", "Survival without death or disability", "Time from randomisation to death"),
    ('levels = ["Dead", "Dependent", "Recovered"]', "higher"),
    ('levels = ["None", "Mild", "Severe", "Died in hospital"]', "lower"),
    ('levels = ["1_Death", "2_Worse", "3_Better"]', "higher"),
    ('levels = [0, 1]\nlevel_labels = ["Alive", "Deceased"]', "lower"),
    ('levels = ["not dead", "dead"]', "lower"),
    ('levels = ["Not dead", "Other"]', "lower"),
    ('levels = ["Expired", "Home"]', "higher"),
    ('levels = ["Non-survivor", "Survivor"]', "higher"),
    ('levels = ["Non-fatal", "Fatal"]', "lower"),
    ('levels = ["Cardiac death", "Other death", "Alive"]', "higher"),
    ('column = "mrs"\nlevels = [0, 1, 2]\nlevel_labels = ["Dead", "Dependent", "Independent"]', "higher"),
    ('event_date = "DTHDT"', "later"),
    ('event_date = ["discharged", "date_of_death"]', "later"),
    ('event_date = "DSSTDTC"\nwhere = { DSDECOD = "DEATH" }', "later"),
    ('time = "t"\nevent = { status = ["Relapsed", "Dead"] }', "later"),
    ('time = "t"\nevent = { died = 1 }', "later"),
    ('time = "t"\nevent = { alive = "N" }', "later"),
    ('time = "t"\nevent = { survival_status = 1 }', "later"),
    ('time = "t"\nevent = { death_cnsr = 0 }\nlabel = "Death"', "later"),
    ('time = "AVAL"\nevent = { CNSR = 0 }\nwhere = { PARAMCD = "OS" }', "later"),
    ('time = "pfs_months"\nevent = { x = 1 }', "later"),
    (FLAG + "includes_death = true", "later"),
    *labelled("later", FLAG, "Overall survival", "Death", "Time to death or admission", "Ventilator-free survival"),
    ('time = "t"\nevent = { status = "Discharged alive" }', "sooner"),
    ('time = "stay"\nevent = { died = 0 }\nlabel = "Time to discharge alive"', "sooner"),
    (FLAG + 'label = "Time to discharge alive"', "sooner"),
    ('event_date = "discharged_alive"', "sooner"),
    ('time = "stay"\nevent = { status = "Alive" }', "sooner"),
    ('time = "stay"\nevent = { status = "Out" }\ncensored = "Dead"', "sooner"),
]


@pytest.mark.parametrize(("keys", "sound"), SUGGESTED)
def test_names_refuse_one_direction_and_either_key_confirms_it(keys, sound):
    assert problems(keys, sound) == []
    (found,) = problems(keys, OTHER_WAY[sound])
    assert found.startswith("endpoints.z: ") and "`includes_death = false`" in found
    assert problems(f"{keys}\ndirection_confirmed = true", OTHER_WAY[sound]) == []
    assert problems(f"{keys.removesuffix('includes_death = true')}\nincludes_death = false", OTHER_WAY[sound]) == []


SILENT = [
    "Deadline met",
    "Dead space",
    "deadspace_ml",
    "Joints studied",
    "Lesion width",
    "Ranking",
    "MRSA",
    "Activities of daily living",
    "Expired carbon monoxide",
    "Death anxiety",
    "Tumour cell death",
    "Non-fatal stroke",
    "Dead or alive",
    "Length of stay in survivors",
    "Disability among those alive",
    "Time to discharge alive",
    "Time to recovery (death as a competing risk)",
    "Time to recovery, deaths censored",
    "Recovery before death",
    "Support-free days (death = -1)",
    "Walk distance with deaths ranked last",
    "Utility-weighted mRS",
    "mrs_03",
    "Good outcome (mRS ≤ 2)",
]


@pytest.mark.parametrize("label", SILENT)
def test_a_name_that_settles_nothing_refuses_nothing(label):
    for keys, better in [("", "higher"), ("", "lower"), ("levels = [0, 1]\n", "higher"), (FLAG, "sooner")]:
        assert problems(f'{keys}label = "{label}"', better) == []


@pytest.mark.parametrize(
    ("keys", "better", "subjects"),
    [
        ('column = "iop_os"', "lower", ""),
        ('column = "pain"\nwhere = { status = "Alive" }', "lower", ""),
        ('column = "survival_status"', "lower", ""),
        ('levels = ["Alive in hospital", "At home"]', "higher", ""),
        ('label = "Death or disability"\nlevels = [0, 1]\nlevel_labels = ["Poor", "Good"]', "higher", ""),
        (FLAG + 'label = "Survival to discharge"', "sooner", ""),
        (FLAG + 'label = "Time to discharge alive"\nincludes_death = true', "sooner", ""),
        ('time = "t"\nevent = { status = "Alive with disease" }', "later", ""),
        ('time = "t"\nevent = { cens = 1 }\nlabel = "Survival"', "later", ""),
        # The plan's own filter outweighs a name.
        ('column = "death"\nlevels = [0, 1]', "higher", DATED + "died = { death = 0 }"),
        ('time = "t"\nevent = { death = 0 }', "later", DATED + "died = { death = 0 }"),
        # Death may censor another bad event.
        (
            'time = "t"\nevent = { s = "Relapse" }\ncensored = ["Died", "Well"]',
            "later",
            DATED + 'died = { s = "Died" }',
        ),
        ('time = "t"\nevent = { CNSR = 0 }', "later", DATED + "died = { CNSR = 1 }"),
        # One column dates every way of leaving.
        (
            'event_date = "d"\nwhere = { s = "Out" }',
            "sooner",
            DATED + 'disposition_date = "d"\ndied = { s = "Died" }',
        ),
        ('table = "values"\nevent_date = "d"', "sooner", DATED),
    ],
)
def test_other_sound_plans(keys, better, subjects):
    assert problems(keys, better, subjects) == []


@pytest.mark.parametrize(
    ("keys", "better", "subjects"),
    [
        ('event_date = "D"', "sooner", DATED),
        ('event_date = ["out", "d"]', "sooner", DATED),
        ('event_date = "d"\nwhere = { s = 5 }', "sooner", 'disposition_date = "d"\ndied = { s = 5 }'),
        ('event_date = "d"', "sooner", 'disposition_date = "d"\ndied = { s = 5 }'),
        (FLAG, "sooner", DATED + "died = { x = 1.0 }"),
        (FLAG, "later", DATED + "died = { x = 0 }"),
        (FLAG + "censored = 2", "later", DATED + "died = { x = 2 }"),
        ("levels = [0, 1]", "higher", DATED + "died = { X = 1 }"),
        ('levels = ["a", "b", "c"]', "lower", DATED + 'died = { x = "A" }'),
        ('column = "dead"', "higher", DATED + "died = { dead = 1 }"),
    ],
)
def test_nothing_confirms_what_the_plan_proves(keys, better, subjects):
    for confirmation in ("", "includes_death = false", "direction_confirmed = true"):
        (found,) = problems(f"{keys}\n{confirmation}", better, subjects)
        assert "confirm" not in found
    assert problems(keys, OTHER_WAY[better], subjects) == []


@pytest.mark.parametrize("better", ["later", "sooner"])
@pytest.mark.parametrize("event", ["CNSR = 1", 'status = "Alive"', "died = 0", "event = 0", 'x = "Censored"'])
def test_a_survival_time_whose_events_are_the_living_is_refused_either_way(event, better):
    assert len(problems(f'label = "Overall survival"\ntime = "t"\nevent = {{ {event} }}', better)) == 1


@given(st.permutations(["Dead", "Poor", "Fair", "Good"]), st.sampled_from(["higher", "lower"]))
def test_death_must_be_the_worst_level(levels, better):
    worst = levels[0 if better == "higher" else -1]
    assert bool(problems(f"levels = {json.dumps(levels)}", better)) == (worst != "Dead")


@given(st.lists(st.sampled_from([*"aD0 _-(=,é\n", " death ", " not ", " mrs ", " to ", " days "])).map("".join))
def test_no_label_is_a_fault(text):
    for keys in ("", FLAG):
        assert len(problems(f"{keys}label = {json.dumps(text + '.')}", "lower")) <= 1


def gated(values, later="v", keys=""):
    last = PLAIN.replace('"v"', f'"{later}"')
    whole = f'components = ["z", "last"]\nfollow_up = 1\ncontinue_if = {{ z = {values} }}\n{keys}'
    return f"[endpoints.last]\n{last}[endpoints.whole]\n{whole}"


@pytest.mark.parametrize(
    ("keys", "better", "dead", "living"),
    [
        ('column = "died"\nlevels = ["N", "Y"]', "lower", '"y"', '"N"'),
        ('column = "died"', "lower", "1.0", "0"),
        ('column = "alive"', "higher", "0", "1"),
        ('levels = ["Dead", "Ill", "Well"]', "higher", '"Dead"', '["Ill", "Well"]'),
        ('column = "mrs"', "lower", "6", "[0, 1, 2, 3, 4, 5]"),
    ],
)
def test_only_the_dead_go_on(keys, better, dead, living):
    (found,) = problems(keys, better, more=gated(dead))
    assert found.startswith("endpoints.whole: `continue_if` lets only the dead go on")
    assert problems(keys, better, more=gated(living)) == []
    assert problems(keys, better, more=gated(dead, later="days_to_death")) == []
    assert problems(f"{keys}\nincludes_death = false", better, more=gated(dead)) == []


def test_a_composite_does_not_confirm_its_components():
    (found,) = problems('column = "died"', "higher", more=gated(0, keys="includes_death = false"))
    assert found.startswith("endpoints.z: ")


def test_a_confirmed_direction_keeps_deaths_out_of_the_open_report():
    def includes_death(keys):
        return primary_includes_death(parse_plan(plan_text(f"[endpoints.y]\n{PLAIN}{keys}").encode()))

    assert includes_death("direction_confirmed = true") and not includes_death("")


def test_later_and_sooner_are_higher_and_lower_for_a_time_alone():
    for word, meant in (("later", "higher"), ("sooner", "lower")):
        assert plan_of(FLAG, word).endpoints["z"].better == meant
        assert plan_changes(plan_of(FLAG, meant), plan_of(FLAG, word)) == []
        with pytest.raises(Refusal, match=f'is for a time to an event; write better = "{meant}"'):
            plan_of("", word)
    with pytest.raises(Refusal, match="'longer'; write better = \"later\" if the event is bad"):
        plan_of(FLAG, "longer")
    with pytest.raises(Refusal, match='add better = "later"'):
        parse_plan(plan_text(f'[endpoints.y]\ntable = "subjects"\n{FLAG}').encode())


def test_the_date_of_death_is_not_the_last_contact():
    endpoint = '[endpoints.y]\ntable = "subjects"\nevent_date = "last"\nlast_seen = "died"\nbetter = "later"\n'
    text = plan_text(endpoint, subjects='death_date = "died"', design="max_events = 400")
    (found,) = direction_problems(parse_plan(text.encode()))
    assert "only the dead are censored" in found
