"""Start one worker: `python -m ucsdp.worker.main`."""

import gc
import logging
import os
import sys
from importlib import import_module

from ucsdp.jobs.logs import configure_logs
from ucsdp.jobs.readiness import await_store
from ucsdp.jobs.settings import Settings, read_settings
from ucsdp.jobs.store import Store
from ucsdp.machine import ONE_BLAS_THREAD
from ucsdp.model.errors import Error

log = logging.getLogger("ucsdp.worker")


def work(settings: Settings) -> None:
    """Run jobs until SIGTERM or SIGINT."""
    configure_logs(settings.log_level)
    store = Store(settings.store_url)
    await_store(store, patience_s=60)
    # Read when NumPy loads. Cores are used through a job's `threads` alone.
    os.environ.update(ONE_BLAS_THREAD)
    from ucsdp.runner.supervisor import precompile, preload

    from .loop import Worker

    preload()
    import_module("ucsdp.verification.network")  # Or each job's first check would load it anew.
    precompile()
    gc.freeze()  # Or each fork's first collection would copy every page of the preloaded libraries.
    worker = Worker(store, settings)
    log.info("worker ready", extra={"worker": worker.name, "min_priority": settings.min_priority})
    # RQ would warn that a job "failed" whenever its work horse was ended, as after a cancel.
    logging.getLogger("rq").setLevel(logging.ERROR)
    worker.work(logging_level="ERROR")
    if not worker.leaving:
        raise Error("The worker broke down: see its log above.")


if __name__ == "__main__":
    try:
        work(read_settings())
    except Error as error:
        log.error(str(error))
        sys.exit(1)
