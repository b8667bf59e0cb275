"""From a request's bytes to a checked submission, or to every fault that it has."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ucsdp import formats
from ucsdp.ac.admission import check_for_ac
from ucsdp.formats.text import unpack
from ucsdp.jobs.documents import Priority
from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.layout import pack
from ucsdp.jobs.requests import Submission
from ucsdp.jobs.settings import MB, Settings
from ucsdp.jobs.store import Store
from ucsdp.model.ac_data import for_dc
from ucsdp.model.errors import Fault, InputError, LimitError
from ucsdp.model.instance import Instance
from ucsdp.model.options import Options
from ucsdp.model.validation import as_options

from ..offload import LIGHT_CELLS
from .allowlist import check_webhook_url
from .envelope import InitialFrom, open_envelope

LIGHT_BYTES = 300_000


class TooHeavyError(Exception):
    """The request is small, but stands for more work than the API's own process should do."""


def unpack_light(body: bytes) -> bytes:
    """The content of a small body that may be gzipped. Raises `TooHeavyError` unless that is small too."""
    try:
        return unpack(body, LIGHT_BYTES)
    except LimitError:
        raise TooHeavyError from None


@dataclass(frozen=True)
class Admission:
    settings: Settings
    owner: str
    body: bytes
    query: list[tuple[str, str]]
    default_priority: Priority = "normal"
    light_only: bool = False

    def __call__(self, store: Store) -> Submission:
        if self.body.startswith(b"--") and b"form-data" in self.body[:300]:
            cause = "the body is a multipart form: send the file itself, as `curl --data-binary @FILE` does"
            raise InputError([Fault("", cause)])
        request, wrapped = open_envelope(self._decode(self.body), self.query)
        faults: list[Fault] = []
        with _gathered(faults, "options"):
            options = self._options(request.options or {})
        with _gathered(faults, "webhook_url"):
            if request.webhook_url is not None:
                check_webhook_url(request.webhook_url, self.settings.webhook_hosts)
        with _gathered(faults, "instance" if wrapped else ""):
            instance = self._instance(request.instance)
        if request.initial_from is not None and not faults:
            with _gathered(faults, "initial_from"):
                instance = self._carry_over(store, instance, request.initial_from)
        if not faults and options.power_flow == "ac":
            check_for_ac(instance, options)
        if faults:
            raise InputError(faults)
        if options.power_flow == "dc" and _is_matpower(request.instance, instance):
            instance = for_dc(instance)  # the first release's client can then read a MATPOWER job back
        name = request.name or instance.name
        return Submission(
            name=name and name[:200],
            options=options,
            cells=_cells(instance),
            instance=pack(instance.model_dump_json(exclude_none=True)),
            start=None if request.start is None else pack(json.dumps(request.start)),
            webhook_url=request.webhook_url,
            priority=request.priority or self.default_priority,
        )

    def _decode(self, data: bytes) -> dict[str, Any] | str:
        if self.light_only and formats.is_packed(data):
            raise TooHeavyError
        most_bytes = int(self.settings.max_unpacked_mb * MB)
        return formats.decode(data, max_unpacked_bytes=most_bytes, max_depth=self.settings.max_depth)

    def _options(self, given: dict[str, Any]) -> Options:
        options, most_s = as_options(given), self.settings.max_time_limit_s
        if options.time_limit_s <= most_s:
            return options
        if given.get("time_limit_s") is None:
            return options.model_copy(update={"time_limit_s": most_s})
        cause = f"{options.time_limit_s:g} s is over this service's {most_s:g} s (UCSDP_MAX_TIME_LIMIT_S)"
        raise InputError([Fault("time_limit_s", f"{cause}: ask for less")])

    def _instance(self, document: Any) -> Instance:
        if isinstance(document, str):  # A file's text inside the envelope is held to the same limits.
            document = self._decode(document.encode(errors="backslashreplace"))
        elif not isinstance(document, dict):
            raise InputError([Fault("", "must be an object, or the text of a MATPOWER file")])
        if self.light_only and _declared_periods(document) * self.body.count(b"{") > 10 * LIGHT_CELLS:
            raise TooHeavyError
        instance = formats.interpret(document)
        if (cells := _cells(instance)) > self.settings.max_cells:
            cause = (
                f"periods times elements is {cells:,}, over this service's {self.settings.max_cells:,} "
                "(UCSDP_MAX_CELLS): split the horizon, as `ucsdp roll` does"
            )
            raise LimitError([Fault("", cause)])
        return instance

    def _carry_over(self, store: Store, instance: Instance, source: InitialFrom) -> Instance:
        from ucsdp.market.carry import carry_over

        try:
            earlier = store.record(source.job, self.owner)
            if earlier.job.outcome not in ("optimal", "feasible"):
                state = earlier.job.outcome or earlier.job.status
                raise InputError([Fault("job", f"is {state}: name a job that has ended with a schedule")])
            if self.light_only and earlier.cells > LIGHT_CELLS:
                raise TooHeavyError
            return carry_over(instance, store.instance(source.job), store.result(source.job), source.period)
        except NoSuchJobError:
            cause = "there is no such job: it may be deleted, past its retention, or another owner's"
            raise InputError([Fault("job", cause)]) from None


@contextmanager
def _gathered(faults: list[Fault], prefix: str) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except InputError as error:
        for fault in error.faults:
            placed = not prefix or fault.path.partition(".")[0] == prefix
            faults.append(fault if placed else Fault(f"{prefix}.{fault.path}".rstrip("."), fault.message))


def _is_matpower(document: Any, instance: Instance) -> bool:
    return isinstance(document, str) and (instance.metadata or {}).get("source_format") == "MATPOWER"


def _cells(instance: Instance) -> int:
    """A reserve counts once for each unit that may hold it."""
    elements = sum(len(value) for _, value in instance if isinstance(value, list))
    offers = sum(len(reserve.generators or instance.generators) for reserve in instance.reserves)
    return instance.periods * (elements + offers)


def _declared_periods(document: Any, levels: int = 2) -> float:
    """Roughly how long a horizon the document claims, in any format, without reading its elements."""
    longest = 1.0
    if isinstance(document, dict) and levels:
        for name, value in document.items():
            longest = max(longest, _declared_periods(value, levels - 1))
            if name == "time_keys" and isinstance(value, list):
                longest = max(longest, len(value))
            if "periods" in name or "horizon" in name:
                with suppress(TypeError, ValueError, OverflowError):
                    longest = max(longest, float(value))
    return longest
