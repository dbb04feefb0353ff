"""A protocol as a version stores it: JSON, with a copy of its standard texts."""

import json

from elicitation.protocols.protocol import Protocol
from elicitation.protocols.standard import StandardTexts

_COPY = "standard_texts"


def dump_stored(protocol: Protocol) -> str:
    fields = protocol.model_dump_json().removesuffix("}")
    return f'{fields},"{_COPY}":{protocol.standard_texts.model_dump_json()}}}'


def load_stored(content: str) -> Protocol:
    """Raises pydantic's ValidationError."""
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        fields = None
    if isinstance(fields, dict) and _COPY in fields:
        standard = StandardTexts.model_validate(fields.pop(_COPY))
        content = json.dumps(fields)
    else:
        standard = StandardTexts.of_first_release()
    protocol = Protocol.model_validate_json(content)
    # This is no field: it stays out of protocol files, and an edited copy gets today's texts.
    vars(protocol)[_COPY] = standard
    return protocol
