import gzip
import json
import subprocess
import sys

import pytest

import distcsp
from distcsp import registry
from distcsp.cli.main import execute


@pytest.mark.parametrize(
    ("name", "start"),
    [("q.yaml", b"version: 1"), ("q.JSON", b"{"), ("q.xml", b"<"), ("q.xml.xz", b"\xfd7z")],
)
def test_generate_by_extension(cli, tmp_path, name, start):
    assert cli("generate", "queens", "-p", "n=6", "--output", tmp_path / name) == (0, "", "")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert distcsp.solve(tmp_path / name, count=True).metrics["solutions"] == 4


def test_generate_prints_and_follows_the_seed(cli):
    first, same, other = (cli("generate", "random", "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == same != other
    assert json.loads(cli("generate", "queens", "--to", "json")[1])["version"] == 1


def test_convert(cli, tmp_path):
    (tmp_path / "g.col").write_text("p edge 2 1\ne 1 2\n")
    assert cli("convert", tmp_path / "g.col", tmp_path / "g.json.gz", "-p", "colours=3")[0] == 0
    written = json.loads(gzip.decompress((tmp_path / "g.json.gz").read_bytes()))
    assert written["variables"] == {"v1": "0..2", "v2": "0..2"}
    assert "require: v1 != v2" in cli("convert", tmp_path / "g.json.gz")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("generate", "qeens", "old.yaml"), "did you mean 'queens'"),
        (("generate", "queens", "old.yaml", "-p", "n=x"), "n: "),
        (("generate", "queens", "q.cnf"), "distcsp writes .yaml"),
        (("generate", "queens", "absent/q.yaml"), "folder does not exist"),
        (("convert", "old.yaml", "old.yaml"), "not in a format"),
    ],
)
def test_a_failure_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.yaml").write_text("old")
    code, output, errors = cli(*arguments)
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_scenario_with_files_of_its_own(cli, tmp_path, monkeypatch):
    queens, calls = distcsp.load("queens"), []

    def read(source, parameters):
        calls.append((source.path, parameters))
        return queens

    own = registry.Scenario("", (), lambda *_: queens, read, lambda *given: calls.append(given))
    load = registry.load
    monkeypatch.setattr(
        registry, "load", lambda group, name: own if name == "own" else load(group, name)
    )
    path = tmp_path / "own.yaml"
    assert cli("generate", "own", path, "--seed", 3)[0] == 0
    path.write_text("Scenario: own\n")
    assert "q0" in cli("convert", path, "-p", "k=v")[1]
    assert "q0" in cli("generate", "own", "--to", "yaml")[1]
    assert calls == [({}, 3, str(path)), (str(path), {"k": "v"})]


def test_what_a_format_leaves_out_is_said(capsys):
    assert execute(["convert", "four-meetings", "--to", "xcsp3"]) == 0
    assert "left out: owners" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["convert", "inspect", "reduce"])
def test_the_time_limit_ends_loading(tmp_path, capsys, command):
    (tmp_path / "wide.yaml").write_text("variables:\n  x[1..500000]: 0..1")
    assert execute([command, str(tmp_path / "wide.yaml"), "--timeout", "0.01"]) == 3
    assert capsys.readouterr() == ("", "distcsp: the time ran out\n")


@pytest.mark.parametrize("command", ["simulate queens", "generate queens", "--help"])
def test_a_full_disk_is_one_line(command):
    with open("/dev/full", "w") as full:
        arguments = [sys.executable, "-m", "distcsp", *command.split()]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    message = "distcsp: cannot write to standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)
