"""Which addresses a webhook may go to."""

from ucsdp.model.errors import Fault, InputError


def check_webhook_url(url: str, allowed: list[str]) -> None:
    """An entry is `host:port`, or a `host` alone for the ports of HTTP and HTTPS."""
    import httpx  # The parser that sends it, so that the two can't read it differently.

    if not allowed:
        raise InputError(
            [Fault("", "this service sends no webhooks: its operator must set UCSDP_WEBHOOK_HOSTS")]
        )
    try:
        parsed = httpx.URL(url)
        name = parsed.raw_host.decode("ascii")
    except (httpx.InvalidURL, ValueError):
        parsed, name = httpx.URL(), ""
    if parsed.scheme not in ("http", "https") or not name or parsed.userinfo:
        raise InputError([Fault("", "write it as https://HOST/PATH or http://HOST/PATH, with no user name")])
    host = f"[{name}]" if ":" in name else name
    port = parsed.port if parsed.port is not None else {"http": 80, "https": 443}[parsed.scheme]
    spellings = {f"{host}:{port}", host} if port in (80, 443) else {f"{host}:{port}"}
    if spellings.isdisjoint(entry.lower() for entry in allowed):
        cause = f"{host}:{port} is not allowed: the service's operator must add it to UCSDP_WEBHOOK_HOSTS"
        raise InputError([Fault("", cause)])
