"""`ucsdp workers`."""

from .remote import DEFAULT_URL, ApiKey, AsJson, Url, print_table


def workers(url: Url = DEFAULT_URL, api_key: ApiKey = None, as_json: AsJson = False) -> None:
    """Show the workers that are alive, and what each does."""
    from ..client import Client
    from ..jobs.documents import WorkerList

    with Client(url, api_key, retry_s=10) as client:
        found = list(client.workers())
    if as_json:
        print(WorkerList(workers=found).model_dump_json(ensure_ascii=True))
    elif found:
        print_table(
            ("worker", "state", "job", "min priority", "threads", "pid", "version"),
            [(w.name, w.state, w.job_id, w.min_priority, w.threads, w.pid, w.version) for w in found],
        )
    else:
        print("No worker is alive.")
