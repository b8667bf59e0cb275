"""A Redis client that follows a failover, and that keeps working when the store is full.

A Redis at `maxmemory` refuses every MULTI, even one that reads or deletes. So each transaction runs as one
script, which may pass that limit. Only a new job asks for room: what was accepted can always be finished.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.resources import files
from itertools import chain
from typing import Any, Literal

import redis
from redis import OutOfMemoryError, RedisError, ResponseError, WatchError
from redis.client import Pipeline
from redis.sentinel import SentinelConnectionPool

from .addresses import open_pool
from .layout import CHANGED

PAUSE_S = 0.2
"""Between tries while the store is away."""

_SCRIPT = files(__package__).joinpath("batch.lua").read_text()
_ASK_SENTINEL_S = 0.25
_SPARE_SENTINEL_S = 5.0
# Replies of a server that is up but takes no writes for now: demoted, short of disk or replicas, or busy.
_PASSING = ("read only replica", "MISCONF", "NOREPLICAS", "MASTERDOWN", "BUSY", "UNBLOCKED")


class Batch(Pipeline):
    """Commands that run as one step, or not at all. It has no use for WATCH: see `guard`."""

    mode: Literal["always", "if-room", "rights"] = "always"
    """Run even in a full store; run only if it has room; or run nothing, and only check the user's rights."""

    def __init__(self, client: "Client") -> None:
        super().__init__(client.connection_pool, client.response_callbacks, True, None)
        self._client = client
        self._guards: list[tuple[Any, ...]] = []

    def guard(self, *command: Any) -> Any:
        """Read a string or a whole number now. If it has changed by then, `execute` raises WatchError."""
        reply = self._client.execute_command(*command)
        self._guards.append((*command, "" if reply is None else reply))
        return reply

    def execute(self, raise_on_error: bool = True) -> list[Any]:
        guards, stack = self._guards, self.command_stack
        self._guards = []
        self.reset()
        if not stack:
            return []
        commands = [*guards, *(words for words, _ in stack)]
        flat = chain.from_iterable((len(words), *words) for words in commands)
        replies = self._client.execute_command("EVAL", _SCRIPT, 0, self.mode, len(guards), *flat)
        if replies is None:
            raise WatchError("What the batch rests on has changed.")
        return [
            self._parsed(words[0], reply, options)
            for (words, options), reply in zip(stack, replies, strict=False)
        ]

    def _parsed(self, name: str, reply: Any, options: dict[str, Any]) -> Any:
        parse = self.response_callbacks.get(name)  # type: ignore[no-untyped-call]
        return parse(reply, **{key: options[key] for key in options.keys() - {"keys"}}) if parse else reply


class Client(redis.Redis):
    """Raises `RedisError` while the store is away; or, given `while_away`, calls that and tries again."""

    def __init__(self, url: str, *, while_away: Callable[[], None] | None = None) -> None:
        super().__init__(connection_pool=open_pool(url))
        self.auto_close_connection_pool = True
        self._while_away = while_away
        self._moves = 0
        self._ask_sentinel_at = 0.0

    def pipeline(self, transaction: bool = True, shard_hint: Any = None) -> Any:
        return Batch(self) if transaction else super().pipeline(False)

    def execute_command(self, *words: Any, **options: Any) -> Any:
        while True:
            self._follow_sentinel()
            try:
                return super().execute_command(*words, **options)  # type: ignore[no-untyped-call]
            except OutOfMemoryError:
                if words[0] == "EVAL":
                    raise
                return self.pipeline().execute_command(*words, **options).execute()[0]
            except RedisError as error:
                if isinstance(error, ResponseError) and not any(sign in str(error) for sign in _PASSING):
                    raise
                # The same name may lead to a new primary by now.
                self._moves += 1
                self.connection_pool.disconnect(inuse_connections=False)
                if self._while_away is None:
                    raise
                self._while_away()
            time.sleep(PAUSE_S)

    def notices(self, timeout_s: float) -> Iterator[str | None]:
        """What is published on our channel, and None once subscribed and after each `timeout_s` of silence.

        Ends when the primary may have moved. Notices can be lost, so they only say when to look.
        """
        moves = self._moves
        with self.pubsub() as subscription:
            subscription.subscribe(CHANGED)
            while moves == self._moves:
                notice = subscription.get_message(timeout=timeout_s)
                heard = notice is not None and notice["type"] == "message"
                yield notice["data"].decode(errors="replace") if heard else None

    def _follow_sentinel(self) -> None:
        """After a planned failover the old primary takes writes for some seconds more, and loses them."""
        pool = self.connection_pool
        if not isinstance(pool, SentinelConnectionPool) or time.monotonic() < self._ask_sentinel_at:
            return
        self._ask_sentinel_at = time.monotonic() + _SPARE_SENTINEL_S
        with suppress(RedisError):
            known = pool.master_address
            # A new address closes the idle connections; the others are closed when they are handed back.
            self._moves += known not in (None, pool.get_master_address())  # type: ignore[no-untyped-call]
            self._ask_sentinel_at = time.monotonic() + _ASK_SENTINEL_S
