"""The events as an AsyncAPI 3 document, with the JSON Schema of each."""

import inspect
from typing import Any

from pydantic.json_schema import models_json_schema

from modyard_contracts.envelope import EXCHANGE, SINGLE, Envelope
from modyard_contracts.routing import EVENTS, INSTANCE_QUEUES, QUEUES


def document() -> dict[str, Any]:
    events = [EVENTS[name] for name in sorted(EVENTS)]
    references, schemas = models_json_schema(
        [(event, "serialization") for event in events], ref_template="#/components/schemas/{model}"
    )
    envelope = Envelope[Any].model_json_schema(mode="serialization")
    channels = {}
    for event in events:
        own = {"type": {"const": event.type}, "data": references[event, "serialization"]}
        payload = {**envelope, "title": f"{event.__name__} envelope", "properties": envelope["properties"] | own}
        channels[event.__name__] = {
            "address": event.type,
            "description": inspect.getdoc(event),
            "messages": {event.__name__: {"payload": payload}},
            "bindings": {"amqp": {"is": "routingKey", "exchange": {"name": EXCHANGE, "type": "topic"}}},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Modyard events", "version": "1"},
        "defaultContentType": SINGLE,
        "channels": channels,
        "operations": {
            f"{queue}.{event.__name__}": {"action": "receive", "channel": {"$ref": f"#/channels/{event.__name__}"}}
            for queue, heard in {**QUEUES, **INSTANCE_QUEUES}.items()
            for event in heard
        },
        "components": {"schemas": schemas["$defs"]},
    }
