"""The JSON Schema of a study file, for editors."""

from typing import Any

from panelrep.study.spec import spec_with_kinds


def study_schema() -> dict[str, Any]:
    schema = _as_yaml_is_typed(spec_with_kinds().model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _as_yaml_is_typed(schema: Any) -> Any:
    """An editor takes 0.020 for a number where we keep text, and one item may stand for a list."""
    if isinstance(schema, list):
        return [_as_yaml_is_typed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {
        key: _as_yaml_is_typed(value)
        for key, value in schema.items()
        if key != "discriminator" and not (key == "title" and isinstance(value, str))
    }
    if schema.get("type") == "string" and not schema.keys() & {"enum", "const"}:
        schema["type"] = ["string", "number", "boolean"]
    if schema.get("type") == "array" and "type" in schema.get("items", ()):
        kinds = schema["items"]["type"]
        schema["type"] = ["array", *(kinds if isinstance(kinds, list) else [kinds])]
    return schema
