"""The manual's links lead somewhere, and its references are complete."""

import inspect
import re

import pytest

import ucsdp
from tests.cli.running import call
from tests.manual.pages import PAGES, ROOT, prose, text_of
from ucsdp.cli.flags import FLAGS
from ucsdp.cli.main import COMMANDS
from ucsdp.model.quantities import quantities
from ucsdp.report.comparison import Comparison


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = (ROOT / page).parent / file if file else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(PAGES) - set(links("README.md")) == {"README.md"}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_has_every_flag_of_each_command(name):
    done = call(name, "--help")
    assert done.returncode == 0
    flags = {line.split()[0].rstrip(",") for line in done.stdout.splitlines() if line.startswith("  -")}
    assert re.search(f"^## .*`{name}`", text_of("docs/cli.md"), re.MULTILINE)
    if name in ("solve", "submit", "roll"):  # the options' flags follow from their names
        flags -= {"--" + option.replace("_", "-") for option in FLAGS}
    page = text_of("docs/paper.md" if name == "sweep" else "docs/cli.md")
    assert {flag for flag in flags - {"-h"} if not re.search(rf"`{flag}\b", page)} == set()


def test_the_manual_has_every_option():
    assert [
        name for name in ucsdp.Options.model_fields if f"`{name}`" not in text_of("docs/instance.md")
    ] == []


def test_the_python_reference_is_complete():
    page = text_of("docs/python.md")
    names = [*ucsdp.__all__, *Comparison.model_fields, *quantities(ucsdp.Result(outcome="infeasible"))]
    assert [name for name in names if not re.search(rf"`(ucsdp\.)?{name}[`(]", page)] == []
    for name, listed in re.findall(r"`(\w+)\(([^`]*)\)`", page.partition("## Models")[0]):
        assert (
            set(re.findall(r"(?:^|, )(\w+)", listed))
            <= inspect.signature(getattr(ucsdp, name)).parameters.keys()
        )
