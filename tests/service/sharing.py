"""A service that lasts for many tests, with two keys and an administrator."""

from ucsdp import Client

from .cases import ADMIN, KEYS_FILE
from .harness import Service


def shared(folder, **settings):
    (keys_file := folder / "keys.toml").write_text(KEYS_FILE)
    settings |= {"api_keys": "first-key, second-key", "keys_file": keys_file}
    with Service(folder, **settings) as service, Client(service.url, ADMIN) as service.admin:
        yield service
