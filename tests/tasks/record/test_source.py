"""The source and the package versions that a record keeps."""

import importlib.metadata
import io
import shutil
import subprocess
import tomllib
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.version import VERSION
from tasks.record.environment import own_packages
from tasks.record.packages import installed_versions, parse_pins
from tasks.record.source import SourceCode, as_stored, own_source, read_checkout, read_wheel
from tasks.report.files.pdf import _harfbuzz_version, import_weasyprint, pdf_software
from tests.support.trials import run

ROOT = Path(__file__).parents[3]
SMALL = {
    "pyproject.toml": '[project]\nname = "stagewise"\ndependencies = ["numpy >= 2", "Jinja2"]\n',
    "stats_core/a.py": "a = 1\n",
    "flows/look.py": "b = 1\n",
    "templates/sections/page.html.j2": "<p>\n",
    "templates/style.css": "p {}\n",
    "data/qualification/peers.json": "{}\n",
}


def checkout(folder, files=SMALL, newline="\n"):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, newline=newline)
    return read_checkout(folder)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


@pytest.mark.parametrize("name", list(SMALL)[1:])
def test_the_fingerprint_covers_code_flows_templates_and_data(tmp_path, name):
    edited = checkout(tmp_path / "edited", SMALL | {name: "other\n"})
    assert edited.fingerprint != checkout(tmp_path / "plain").fingerprint


def test_line_ends_and_a_users_own_files_change_no_byte(tmp_path):
    strays = [
        "data/export.csv", "data/my-trial/subjects.csv", "data/simulated/closed/results.json", "tasks/subjects.csv",
        "flows/__pycache__/look.cpython-311.pyc", "flows/._look.py", "flows/look.py~", "templates/.DS_Store",
    ]  # fmt: skip
    used = checkout(tmp_path / "used", dict.fromkeys(strays, "secret") | SMALL, newline="\r\n")
    assert used.wheel("1.0") == checkout(tmp_path / "plain").wheel("1.0")


def test_binary_data_keep_their_bytes(tmp_path):
    source = checkout(tmp_path, SMALL | {"data/cdisc_pilot/adsl.parquet": "PAR1\n"}, newline="\r\n")
    assert source.files["tasks/_data/cdisc_pilot/adsl.parquet"] == b"PAR1\r\n"


def test_it_keeps_every_file_of_the_product():
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs a git checkout")
    tops = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    listed = ["git", "ls-files", "--", *tops["packages"], "data"]
    names = subprocess.run(listed, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split()
    in_wheel = {f"tasks/_{name}" if name.startswith("data/") else name for name in names if (ROOT / name).exists()}
    assert len(in_wheel) > 500 and in_wheel - own_source().files.keys() == set()


def test_a_built_wheel_gives_what_its_checkout_gives(tmp_path):
    source = checkout(tmp_path)
    metadata = "Name: stagewise\nRequires-Dist: Jinja2\nRequires-Dist: numpy>=2\nRequires-Dist: ruff; extra == 'dev'\n"
    more = {"stagewise-1.0.dist-info/METADATA": metadata, "tasks/_data/my-trial/subjects.csv": "id"}
    assert as_stored(read_wheel(zipped({**source.files, **more}))).wheel("1.0") == source.wheel("1.0")


@given(st.dictionaries(st.from_regex(r"tasks(/[a-z_]{1,5}){1,3}\.py", fullmatch=True), st.binary(max_size=20)))
def test_a_wheel_reads_back_whole(files):
    source = SourceCode(files, ("numpy>=2",), {"numpy": "2.4.6"})
    assert read_wheel(source.wheel("1.0")) == source


@pytest.mark.parametrize(
    "name", ["../x.py", "/tmp/x.py", "tasks/../../x.py", "C:/x.py", "tasks/..\\..\\x.py", "tasks/a.py:b", "x.pth"]
)
def test_a_path_that_could_leave_its_folder_is_refused(name):
    with pytest.raises(ValueError, match="holds the path"):
        read_wheel(zipped({"stagewise-1.0.dist-info/METADATA": "Name: stagewise\n", name: ""}))


@pytest.mark.parametrize("line", ["--index-url file:///x", "numpy @ file:///x", "./numpy", "numpy==1 --pre", "numpy"])
def test_only_a_name_and_a_version_reach_an_installer(line):
    with pytest.raises(ValueError, match="not a package with its version"):
        parse_pins(f"scipy==1.17.1\n{line}\n".encode())


def test_a_wheel_cannot_ask_for_a_package_by_its_address():
    with pytest.raises(ValueError, match="by its address"):
        read_wheel(SourceCode({}, ("numpy @ file:///x",)).wheel("1.0"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_constraints_are_read_for_this_python(encoding):
    text = "# pins\nNumPy==1.0 ; python_version < '3'\nNumPy==2.0 ; python_version >= '3'\r\nA_b==3  # why\n"
    assert parse_pins(text.encode(encoding), strict=False) == {"numpy": "2.0", "a-b": "3"}


def test_the_versions_reach_what_packages_and_their_extras_need_and_no_more():
    pins = own_packages()
    assert {"pydantic-core", "contourpy", "cssselect2", "socksio", "zopfli", "tzdata"} <= pins.keys()
    assert pins.keys().isdisjoint({"pytest", "dask", "stagewise"})
    assert pins == {name: importlib.metadata.version(name) for name in pins}
    assert installed_versions(["jinja2>dev", "not-installed-here", "numpy; python_version < '3'"]).keys() == {
        "jinja2",
        "markupsafe",
    }


@given(st.tuples(*[st.integers(0, 30)] * 3))
def test_harfbuzz_tells_its_version_by_yes_and_no(version):
    assert _harfbuzz_version(lambda *asked: asked <= version) == "{}.{}.{}".format(*version)


@pytest.mark.pdf
def test_pdfs_name_the_harfbuzz_that_is_loaded():
    is_at_least = import_weasyprint().text.ffi.harfbuzz.hb_version_atleast
    major, minor, micro = map(int, pdf_software()["harfbuzz"].split("."))
    assert is_at_least(major, minor, micro) and not is_at_least(major, minor, micro + 1)


def test_the_command_gives_the_one_version():
    assert run("--version") == f"stagewise {VERSION}\n"
