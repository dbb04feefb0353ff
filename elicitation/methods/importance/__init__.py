"""Rating how much each dimension matters."""

from elicitation.methods.base import Kind
from elicitation.methods.importance.section import Importance
from elicitation.methods.importance.steps import (
    ImportanceLookStep,
    ImportancePlayer,
    ImportanceStep,
    MostImportantStep,
)

KIND = Kind(
    Importance,
    ImportancePlayer,
    MostImportantStep,
    ImportanceStep,
    ImportanceLookStep,
    label="Importance",
    about="Dimensions are rated by how much they matter.",
    example=[{"name": "importance", "kind": "importance", **Importance.recommended}],
    shared_texts=["rating"],
)
