"""Which steps of a solve get a row."""

from tests.page.cases import long_solve
from ucsdp.cli.progress import Rows


def printed(every_step):
    rows = Rows(every_step)
    header, *lines = ("".join(map(rows.add, long_solve())) + rows.close()).strip().splitlines()
    assert "lower bound" in header
    return [line.split() for line in lines]


def test_a_log_gets_every_step():
    assert [line[0] for line in printed(every_step=True)] == [f"{index / 10:.1f}" for index in range(80)]


def test_a_terminal_gets_the_milestones_the_last_step_and_the_count_of_all_cuts():
    lines = printed(every_step=False)
    assert len(lines) < 16
    assert {"0.0", "0.9", "5.0", "7.9"} <= {line[0] for line in lines}
    assert sum(int(word) for line in lines for word in line if word.startswith("+")) == 30 * 7


def test_the_live_line_shows_a_step_that_has_no_row():
    rows, steps = Rows(every_step=False), list(long_solve())
    assert rows.close() == ""
    assert rows.add(steps[0]) and rows.live(3).strip() == "3.0 s"
    assert not rows.add(steps[1]) and "907.00" in rows.live(3)
