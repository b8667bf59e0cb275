"""Why the store would not do something."""

from ucsdp.model.errors import Error


class StoreError(Error):
    """The store can't be used at all."""


class NoSuchJobError(Error):
    """The job never existed, is gone, or belongs to another key."""


class StaleAttemptError(Error):
    """The job has ended or passed to another attempt."""


class QueueFullError(Error):
    """The key has as many queued jobs as it may."""


class KeyReusedError(Error):
    """The idempotency key came before with another request."""


class UnavailableError(Error):
    """The service can't take the request just now."""
