import json
from pathlib import Path

import pytest

from ucsdp.formats import read
from ucsdp.model.errors import InputError
from ucsdp.model.validation import input_warnings

SAMPLES = Path(__file__).parent / "samples"


def text(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def document(name):
    return json.loads(text(name))


def edited(name, old, new):
    assert old in text(name)
    return text(name).replace(old, new, 1)


def instance_of(content):
    content = json.dumps(content) if isinstance(content, dict) else content
    return read(content.encode() if isinstance(content, str) else content)


def refusal_of(content):
    with pytest.raises(InputError) as caught:
        instance_of(content)
    return str(caught.value)


def warnings_of(instance):
    return [note.message for note in input_warnings(instance)]
