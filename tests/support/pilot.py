"""The CDISC pilot study as a trial with one primary comparison and a third arm."""

import re
import shutil

from tasks.examples import data_folder

_DESIGN = '[design]\nprimary = "cibic"\ntest = "log_win_odds"\nmax_subjects = 170\nlooks = [50, 100, 170]\n\n'


def copy_pilot_of_one_dose(folder):
    plan = shutil.copytree(data_folder() / "cdisc_pilot", folder) / "plan.toml"
    text = re.sub(r"\[design\].*?(?=\[\[analyses)", _DESIGN, plan.read_text(encoding="utf-8"), count=1, flags=re.S)
    plan.write_text(text, encoding="utf-8")
    return folder
