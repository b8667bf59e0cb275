"""The parts of the OpenAPI document that FastAPI can't see, as those routes handle raw bytes."""

from typing import Any

from pydantic.json_schema import models_json_schema

from ucsdp.jobs.documents import Problem
from ucsdp.model.instance import Instance
from ucsdp.model.options import Options
from ucsdp.model.result import Result

from ..intake.envelope import QUERY_FIELDS, JobRequest

EXAMPLE: dict[str, Any] = {
    "instance": {
        "name": "two units",
        "periods": 3,
        "buses": [{"id": "town", "demand_mw": [90, 180, 120]}],
        "generators": [
            {
                "id": "coal",
                "bus": "town",
                "p_min_mw": 50,
                "p_max_mw": 150,
                "cost": {"fixed": 200, "linear": 20},
                "startup_cost": 500,
            },
            {"id": "gas", "bus": "town", "p_min_mw": 10, "p_max_mw": 80, "cost": {"fixed": 50, "linear": 45}},
        ],
    },
    "options": {"gap": 0.0001, "time_limit_s": 60},
}


def _ref(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


def complete(document: dict[str, Any]) -> dict[str, Any]:
    models = (Instance, Options, Result, JobRequest, Problem)
    _, found = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    schemas = document["components"]["schemas"] = dict(
        sorted((document["components"]["schemas"] | found["$defs"]).items())
    )
    fields = schemas["JobRequest"]["properties"]
    foreign = {"type": "object", "description": "A file of pglib-uc, UnitCommitment.jl or Egret."}
    matpower = {"type": "string", "description": "The text of a MATPOWER case."}
    fields["instance"] = {"anyOf": [_ref("Instance"), foreign, matpower]}
    fields["options"] = {"anyOf": [_ref("Options"), {"type": "null"}]}

    submit = document["paths"]["/v1/jobs"]["post"]
    submit["requestBody"] = {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"anyOf": [_ref("JobRequest"), _ref("Instance"), foreign]},
                "example": EXAMPLE,
            },
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    }
    in_query = {name: fields[name] for name in QUERY_FIELDS} | schemas["Options"]["properties"]
    submit["parameters"] += [
        {"name": name, "in": "query", "required": False, "schema": _for_query(schema)}
        for name, schema in in_query.items()
        if name not in ("$schema", "metadata")
    ]
    return document


def _for_query(schema: dict[str, Any]) -> dict[str, Any]:
    """Without null, and without a default, which the docs page would send along with the body's options."""
    kept = {key: value for key, value in schema.items() if key not in ("anyOf", "default")}
    return kept | next((choice for choice in schema.get("anyOf", []) if choice.get("type") != "null"), {})
