"""The frame that all commands share."""

import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import ucsdp
from tests.cli.running import run
from ucsdp.cli.flags import FLAGS, with_options
from ucsdp.cli.main import COMMANDS, main

MANUAL = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")


def output_of(monkeypatch, capsys, *arguments):
    monkeypatch.setattr(sys, "argv", ["ucsdp", *arguments])
    with pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code == 0
    return capsys.readouterr().out


def test_version_and_list_of_commands(monkeypatch, capsys):
    assert output_of(monkeypatch, capsys, "--version") == f"ucsdp {ucsdp.__version__}\n"
    listing = output_of(monkeypatch, capsys)
    assert all(f"  {name} " in listing for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_has_every_flag_of_each_command(monkeypatch, capsys, name):
    lines = output_of(monkeypatch, capsys, name, "--help").splitlines()
    flags = {line.split()[0].rstrip(",") for line in lines if line.startswith("  -")}
    assert f"## `{name}`" in MANUAL
    assert {flag for flag in flags if f"`{flag}" not in MANUAL} == set()


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    done = run(*arguments, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "scipy", "cvxpy", "highspy", "fastapi", "redis", "httpx", "rich"})


def test_every_option_has_a_flag():
    assert FLAGS.keys() == ucsdp.Options.model_fields.keys()


def test_only_given_options_are_passed_and_a_flag_beats_its_variable():
    seen = []
    application = typer.Typer()

    @application.command()
    @with_options
    def command(file: str, options: dict) -> None:
        seen.append((file, options))

    runner = CliRunner()
    runner.invoke(application, ["a"])
    variables = {"UCSDP_GAP": "0.5", "UCSDP_TIME_LIMIT": "7", "UCSDP_VUB": "true"}
    runner.invoke(application, ["b", "--gap", "0", "--no-branch"], env=variables)
    assert seen == [("a", {}), ("b", {"gap": 0, "time_limit_s": 7, "vub": True, "branch": False})]
