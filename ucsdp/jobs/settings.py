"""The operator's settings. Each is read from the environment variable `UCSDP_<NAME>`."""

import base64
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ucsdp.model.errors import Fault, InputError

from .documents import Priority

MB = 1_000_000


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ucsdp"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="UCSDP_", env_ignore_empty=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int | None = Field(None, ge=0)
    high_workers: int = Field(0, ge=0)
    root_path: str = ""
    data_dir: Path = Field(default_factory=default_data_dir)
    redis_url: SecretStr | None = None
    min_replicas: int = Field(0, ge=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: Annotated[list[SecretStr], NoDecode] = []
    keys_file: Path | None = None
    allow_anonymous: bool = False
    allowed_hosts: Annotated[list[str], NoDecode] = []

    max_body_mb: float = Field(128, gt=0)
    max_unpacked_mb: float = Field(256, gt=0)
    max_depth: int = Field(64, ge=8, le=128)
    max_cells: int = Field(10_000_000, gt=0)
    max_time_limit_s: float = Field(86_400, gt=0, le=1e8)
    max_queued: int = Field(1000, gt=0)
    max_streams: int = Field(1000, gt=0)
    parse_memory_mb: float = Field(4000, ge=200)
    min_free_disk_mb: float = Field(100, ge=0)

    worker_threads: int | None = Field(None, ge=1)
    min_priority: Priority = "low"
    job_memory_mb: float | None = Field(None, gt=0)
    alive_file: Path | None = None
    lease_s: float = Field(10, ge=1)
    retention_days: float = Field(7, ge=0)

    webhook_hosts: Annotated[list[str], NoDecode] = []
    webhook_secret: SecretStr | None = None

    @field_validator("api_keys", "allowed_hosts", "webhook_hosts", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [part.strip() for part in value.split(",") if part.strip()]
        return value

    @field_validator("log_level", "min_priority", mode="before")
    @classmethod
    def _lower(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        steps = [step for step in path.strip().split("/") if step]
        if not all(re.fullmatch(r"[\w.~-]+", step, re.ASCII) and step.strip(".") for step in steps):
            raise ValueError("write only the path that the proxy strips, such as /ucsdp")
        return "".join(f"/{step}" for step in steps)

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        from .addresses import FORMS, open_pool

        try:
            if url is not None:
                open_pool(url.get_secret_value())
        except ValueError:
            # The parser's own message may quote the password.
            raise ValueError(
                f"write it as {FORMS}, with any special character of the password percent-encoded"
            ) from None
        return url

    @model_validator(mode="after")
    def _check_webhook_secret(self) -> Self:
        if self.webhook_hosts and min(map(len, self.webhook_keys), default=0) < 24:
            raise ValueError(
                "UCSDP_WEBHOOK_HOSTS needs UCSDP_WEBHOOK_SECRET: 'whsec_' and at least 24 random bytes in "
                "base64, as from `echo whsec_$(openssl rand -base64 32)`. Separate several by commas."
            )
        return self

    @property
    def webhook_keys(self) -> list[bytes]:
        """More than one while the secret is being rotated."""
        given = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        secrets = given.replace(",", " ").split()
        try:
            return [base64.b64decode(secret.removeprefix("whsec_"), validate=True) for secret in secrets]
        except ValueError:
            return []

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.keys_file)

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise InputError([Fault("redis_url", "name the store with --redis-url or UCSDP_REDIS_URL")])
        return self.redis_url.get_secret_value()


def read_settings(**flags: Any) -> Settings:
    """Settings from the environment, overridden by the flags that were given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        # Only the messages: the values may be secrets.
        raise InputError(
            Fault(
                f"UCSDP_{str(fault['loc'][0]).upper()}" if fault["loc"] else "",
                fault["msg"].removeprefix("Value error, "),
            )
            for fault in error.errors()
        ) from None
