"""One run, in a process of its own: `python -m benchmarks.child TOOL CASE_JSON EVENTS_FILE`.

Events are written as they happen, so that a run that is killed still leaves its trace.
"""

import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil
from pydantic import BaseModel

from .records import Answer, Case, Point
from .tools import TOOLS, Unsupported
from .tracker import Tracker


class Event(BaseModel):
    cpu_s: float | None = None  # at the start and at the end
    import_memory_mb: float | None = None  # at the start
    point: Point | None = None
    answer: Answer | None = None
    wall_s: float | None = None
    unsupported: str | None = None


def tree(root: psutil.Process) -> list[psutil.Process]:
    try:
        return [root, *root.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def cpu_s(processes: list[psutil.Process]) -> float:
    """Theirs, and that of the children they have waited for."""
    total = 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def main(name: str, case_json: str, events_file: str) -> None:
    tool, case, me = TOOLS[name], Case.model_validate_json(case_json), psutil.Process()
    module = import_module(f"benchmarks.tools.{tool.module}")
    with Path(events_file).open("a") as events:

        def emit(event: Event) -> None:
            print(event.model_dump_json(exclude_none=True), file=events, flush=True)

        emit(Event(cpu_s=cpu_s(tree(me)), import_memory_mb=me.memory_info().rss / 1e6))
        tracker = Tracker(case, lambda point: emit(Event(point=point)))
        try:
            answer = module.run(tracker, **tool.settings)
        except Unsupported as reason:
            emit(Event(unsupported=str(reason)))
        else:
            emit(Event(wall_s=tracker.elapsed_s, answer=answer, cpu_s=cpu_s(tree(me))))


if __name__ == "__main__":
    main(*sys.argv[1:])
