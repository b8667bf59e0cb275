"""Each case that is an instance through one running service, sent as the bytes of its file."""

import json

import pytest

from tests.faults.expectations import CASES, FOLDER, Answer, assert_expected


def submit(service, file, *flags):
    options, content = dict(zip(flags[::2], flags[1::2], strict=True)), (FOLDER / file).read_bytes()
    if start := options.pop("--start", None):
        commitment = json.loads((FOLDER / start).read_text())
        return service.http.post("/v1/jobs", json={"instance": json.loads(content), "start": commitment})
    query = {flag.removeprefix("--"): value for flag, value in options.items()}
    return service.http.post("/v1/jobs", content=content, params=query)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["args"][0] == "solve"])
def test_the_service_gives_the_expected_answer(name, working):
    response = submit(working, *CASES[name]["args"][1:])
    if response.status_code == 422:
        answer = Answer(refusal=response.text)
    else:
        assert response.status_code == 202, response.text
        answer = Answer(working.client.wait(response.json()["id"]).model_dump(mode="json"))
    assert_expected(CASES[name], answer)
