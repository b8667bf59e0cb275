"""The body of `POST /v1/jobs`, but for the instance and options that it wraps."""

from difflib import get_close_matches
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ucsdp.jobs.documents import Priority
from ucsdp.model.errors import Fault, InputError


class InitialFrom(BaseModel):
    """Take every initial state from the result of an earlier job of the same owner."""

    model_config = ConfigDict(extra="forbid")

    job: str = Field(pattern=r"^[0-9a-f]{1,64}$")
    period: int = Field(ge=1, description="The state at the end of this period, counted from 1.")


class JobRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    instance: Any
    options: dict[str, Any] | None = None
    name: str | None = Field(None, max_length=200, description="For the job; by default the instance's.")
    start: dict[str, list[Literal[0, 1]]] | None = Field(
        None, description="A known commitment to start from. An unusable one gives a warning."
    )
    initial_from: InitialFrom | None = None
    webhook_url: str | None = Field(None, max_length=2000, description="Called when the job ends.")
    priority: Priority | None = Field(None, description="Higher ones start first; by default `normal`.")


QUERY_FIELDS = ("name", "webhook_url", "priority")
_ALWAYS_ALLOWED = ("$schema", "metadata")


def open_envelope(document: dict[str, Any] | str, query: list[tuple[str, str]]) -> tuple[JobRequest, bool]:
    """The request with the query merged in, and whether the body wrapped its instance."""
    # Options with little else are an envelope whose `instance` is missing or misspelt.
    wrapped = isinstance(document, dict) and (
        "instance" in document or ("options" in document and len(document.keys() - {"priority"}) <= 2)
    )
    if isinstance(document, dict) and wrapped:
        fields = {name: value for name, value in document.items() if name not in _ALWAYS_ALLOWED}
    else:
        fields = {"instance": document}
    if fields.get("options") is None:
        fields["options"] = {}
    faults = []
    for name, value in query:
        target, path = (fields, name) if name in QUERY_FIELDS else (fields["options"], f"options.{name}")
        if not isinstance(target, dict):
            continue
        if target.get(name) is not None:
            faults.append(Fault(path, "is given twice: set it once, in the body or in the query"))
        # A query reads the `+` of an unescaped time zone as a space.
        target[name] = value[:11] + value[11:].replace(" ", "+") if name == "deadline" else value
    try:
        request = JobRequest.model_validate(fields)
    except ValidationError as error:
        raise InputError([*faults, *map(_fault, error.errors(include_url=False))]) from None
    if faults:
        raise InputError(faults)
    return request, wrapped


def _fault(found: Any) -> Fault:
    place = found["loc"]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")
    if found["type"] == "string_pattern_mismatch":
        return Fault(path, "is not a job's id: use the `id` that came with its 202")
    if found["type"] == "missing":
        return Fault(path, "is required; add it")
    if found["type"] != "extra_forbidden":
        return Fault(path, found["msg"])
    known = list((JobRequest if len(place) == 1 else InitialFrom).model_fields)
    nearest = get_close_matches(str(place[-1])[:100], known, n=1)
    advice = f"did you mean {nearest[0]!r}?" if nearest else f"the fields here are {', '.join(known)}"
    return Fault(path, f"unknown field: {advice}")
