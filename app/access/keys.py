"""API keys. A job's owner is a digest of the key that submitted it; the key itself is kept nowhere."""

import hashlib
import hmac

from pydantic import SecretStr

from ..problems import ProblemError

ANONYMOUS = "anonymous"


class Keyring:
    def __init__(self, keys: list[SecretStr]) -> None:
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    def owner(self, key: str | None) -> str:
        if not self._digests:
            return ANONYMOUS
        # Headers arrive decoded as Latin-1. Digests have one length, and all are compared.
        digest = _digest((key or "").encode("latin-1"))
        if not sum(hmac.compare_digest(digest, known) for known in self._digests):
            cause = "The API key is not known." if key else "This service needs an API key."
            raise ProblemError(401, "unauthorized", f"{cause} Send one as `Authorization: Bearer KEY`.")
        return digest[:32]


def _digest(key: bytes) -> str:
    return hashlib.sha256(b"ucsdp owner:" + key).hexdigest()
