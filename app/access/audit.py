"""A log line for everything that a caller changes."""

import logging
from typing import Any

from .keys import Caller, owner_name

log = logging.getLogger("ucsdp.audit")

_MESSAGES = {
    "submit": "job accepted",
    "stop": "stop requested",
    "cancel": "cancel requested",
    "delete": "job deleted",
    "drain": "worker told to drain",
    "resume": "worker told to resume",
}


def audit(action: str, caller: Caller, **facts: Any) -> None:
    """`key` is the start of the key's digest: it tells an owner's keys apart, and gives none away."""
    who = {"owner": owner_name(caller.owner), "key": caller.key_digest and caller.key_digest[:8]}
    log.info(_MESSAGES[action], extra={"action": action, **who, **facts})
