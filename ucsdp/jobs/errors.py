"""Why the store would not do something."""

from ucsdp.model.errors import Error


class StoreError(Error):
    """The store can't be used at all."""


class NoSuchJobError(Error):
    """The job never existed, is gone, or belongs to another owner."""


class StaleAttemptError(Error):
    """The job has ended or passed to another attempt."""


class QueueFullError(Error):
    """The owner has as many queued jobs as it may."""


class KeyReusedError(Error):
    """The idempotency key came before with another request."""


class UnavailableError(Error):
    """The service can't take the request just now."""


class StoreFullError(Error):
    """The store has no memory for another job."""


class NotReplicatedError(Error):
    """Fewer replicas than the operator asks for have confirmed a write."""


class NoSuchWorkerError(Error):
    """No live worker has this name."""
