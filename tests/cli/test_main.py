"""The frame that all commands share."""

import pytest
import typer
from typer.testing import CliRunner

import ucsdp
from tests.cli.running import call, run
from ucsdp.cli.flags import FLAGS, with_options
from ucsdp.cli.main import COMMANDS


def test_version_and_list_of_commands():
    version, listing = call("--version"), call()
    assert (version.returncode, version.stdout) == (0, f"ucsdp {ucsdp.__version__}\n")
    assert listing.returncode == 0 and all(f"  {name} " in listing.stdout for name in COMMANDS)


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
