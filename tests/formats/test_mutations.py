"""Mutated input gives an instance or an input error, never another exception."""

import copy
import gzip
import json
import os
import random
import re
from collections import Counter

import pytest

from tests.formats.support import SAMPLES, document, text
from ucsdp.formats import load, read
from ucsdp.formats.profile import apply_profile, read_profile
from ucsdp.formats.writer import to_json
from ucsdp.model.errors import InputError
from ucsdp.model.validation import input_warnings

ROUNDS = int(os.environ.get("MUTATION_ROUNDS", "300"))
VALUES = [
    *(None, True, False, 0, 1, -1, 2, 0.5, 30, 1e-320, 1e7, 1e12, 1e308, -1e308, 10**400),
    *(float("nan"), float("inf"), "", "7", "x", "\ud800", "\x1b[2J", "Profiled", "north"),
    *([], [1], [0, 0], [1, 2, 3], [None], [[]], [[1, 2]], [{}], {}, {"id": 1}, {"\ud800": {}}, {"": None}),
]
TOKENS = [
    *(
        "",
        "0",
        "1",
        "-1",
        "2",
        "4",
        "0.5",
        "1e-320",
        "1e308",
        "-1e308",
        "NaN",
        "Inf",
        "-Inf",
        "٣",
        "1,5",
        "x",
    ),
    *("[", "]", "{", "}", ";", ",", "'", '"', "%", "%{\n", "...", "\n", "=", "\\", "\0", "\x1b", "00:30"),
]


def slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutate_values(rng, name):
    case = document(name)
    for _ in range(rng.choice([1, 1, 2, 4])):
        places = list(slots(case))
        (box, key), (other, other_key) = rng.choice(places), rng.choice(places)
        way = rng.random()
        if way < 0.15:
            del box[key]
        elif way < 0.25 and isinstance(box, dict):
            box[str(other_key)] = box.pop(key)
        else:
            box[key] = copy.deepcopy(other[other_key] if way < 0.4 else rng.choice(VALUES))
    return json.dumps(case).encode()


def mutate_tokens(rng, name):
    tokens = re.findall(r"[\w.-]+|\W", text(name))
    numbers = [at for at, token in enumerate(tokens) if token[-1].isdigit()]
    for _ in range(rng.choice([1, 1, 2, 6])):
        tokens[rng.choice(numbers) if rng.random() < 0.7 else rng.randrange(len(tokens))] = rng.choice(TOKENS)
    return "".join(tokens).encode()


def mutate_bytes(rng, name):
    data = text(name).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    data = bytearray(gzip.compress(data, mtime=0) if rng.random() < 0.2 else data)
    at = rng.randrange(len(data))
    data[at : at + rng.choice([0, 1, 1, 20, len(data)])] = rng.randbytes(rng.choice([0, 1, 2]))
    return bytes(data)


@pytest.mark.parametrize(
    ("name", "mutate"),
    [
        (name, mutate)
        for name in ("native.json", "pglib.json", "ucjl.json", "egret.json", "case.m", "load.csv")
        for mutate in (mutate_values, mutate_tokens, mutate_bytes)
        if name.endswith(".json") or mutate is not mutate_values
    ],
)
def test_an_instance_or_an_input_error(name, mutate):
    rng, endings, case = random.Random(name), Counter(), load(SAMPLES / "case.m")
    for _ in range(ROUNDS):
        data = mutate(rng, name)
        try:
            instance = apply_profile(case, read_profile(data)) if name == "load.csv" else read(data)
        except InputError as error:
            endings["refused"] += 1
            assert error.faults
            assert all(str(fault).isprintable() for fault in error.faults), data
        else:
            endings["read"] += 1
            again = read(to_json(instance).encode())
            assert (again.sha256(), input_warnings(again)) == (instance.sha256(), input_warnings(instance))
    assert endings["refused"] and endings["read"]
