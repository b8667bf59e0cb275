"""The paper's methods through a real service."""

import pytest

from tests.paper.support import day, fleet, system
from ucsdp.solvers.licence import mosek_obstacle


@pytest.fixture(scope="module")
def client(working):
    return working.client


def test_the_orders_are_streamed_with_their_cuts(client):
    steps = []
    job = client.submit(fleet(0, periods=4), {"method": "weakly_strengthened"})
    result = client.wait(job.id, on_iteration=steps.append)
    orders = [step for step in steps if step.phase == "relaxation"]
    assert [step.order for step in orders] == list(range(len(orders)))
    assert len(orders) > 2 and all(step.cuts_violated > 0 for step in orders[1:])
    assert orders[0].lower_bound < orders[1].lower_bound < orders[2].lower_bound <= result.total_cost
    assert client.status(job.id).commitment == result.commitment != {}


@pytest.mark.parametrize(
    ("instance", "options", "reason"),
    [
        (day("ieee300-24h"), {"method": "strengthened"}, "Use method 'adaptive'"),
        pytest.param(
            system("ieee9"),
            {"solver": "mosek"},
            "solver 'mosek' can't be used",
            marks=pytest.mark.skipif(mosek_obstacle() is None, reason="MOSEK has a licence here"),
        ),
    ],
    ids=["too large", "no licence"],
)
def test_a_refused_job_fails_with_the_reason_and_is_not_retried(client, instance, options, reason):
    job = client.status(client.submit(instance, options).id, wait=120)
    assert (job.status, job.attempt) == ("failed", 1)
    assert reason in job.error.detail
