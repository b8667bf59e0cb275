"""A stored result as CSV or a workbook. Apart from the routes, so that a helper process needs no API."""

from ucsdp.jobs.layout import pack
from ucsdp.jobs.store import Store


def packed_table(job_id: str, name: str, store: Store) -> bytes:
    from ucsdp.market.tables import to_csv

    return pack(to_csv(store.result(job_id), name))


def workbook(job_id: str, name: str | None, store: Store) -> bytes:
    from ucsdp.report.pairing import paired
    from ucsdp.report.workbook import to_workbook

    instance = store.instance(job_id)
    result = paired(instance, store.result(job_id))
    return to_workbook(instance.model_copy(update={"name": name}), result)
