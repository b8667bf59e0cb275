"""The operator's settings. Each is read from the environment variable `UCSDP_<NAME>`."""

import base64
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ucsdp.model.errors import Fault, InputError

MB = 1_000_000


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ucsdp"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="UCSDP_", env_ignore_empty=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int | None = Field(None, ge=0)
    data_dir: Path = Field(default_factory=default_data_dir)
    redis_url: SecretStr | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: Annotated[list[SecretStr], NoDecode] = []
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
    job_memory_mb: float | None = Field(None, gt=0)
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

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        from redis.connection import parse_url

        try:
            if url is not None:
                parse_url(url.get_secret_value())  # type: ignore[no-untyped-call]
        except ValueError:
            # The parser's own message may quote the password.
            raise ValueError(
                "write it as redis://[:PASSWORD@]HOST:PORT/0, rediss://... or unix:///PATH, "
                "with any special character of the password percent-encoded"
            ) from None
        return url

    @model_validator(mode="after")
    def _check_webhook_secret(self) -> Self:
        if self.webhook_hosts and len(self.webhook_key) < 24:
            raise ValueError(
                "UCSDP_WEBHOOK_HOSTS needs UCSDP_WEBHOOK_SECRET: 'whsec_' and at least 24 random bytes in "
                "base64, as from `echo whsec_$(openssl rand -base64 32)`"
            )
        return self

    @property
    def webhook_key(self) -> bytes:
        secret = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        try:
            return base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        except ValueError:
            return b""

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
