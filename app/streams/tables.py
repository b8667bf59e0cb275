"""A stored result as CSV. Apart from its route, so that a helper process can load it without the API."""

from ucsdp.jobs.layout import pack
from ucsdp.jobs.store import Store


def packed_table(job_id: str, name: str, store: Store) -> bytes:
    from ucsdp.market.tables import to_csv

    return pack(to_csv(store.result(job_id), name))
