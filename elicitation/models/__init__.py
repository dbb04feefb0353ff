from elicitation.models.interview import (
    UNFINISHED,
    Act,
    Answer,
    Interview,
    Note,
    Respondent,
    Status,
)
from elicitation.models.study import (
    AuditEntry,
    Dataset,
    Member,
    ProtocolVersion,
    Role,
    Stage,
    Study,
)
from elicitation.models.upload import Upload
from elicitation.models.user import User
from elicitation.models.valuation import StoredValuation

__all__ = [
    "UNFINISHED",
    "Act",
    "Answer",
    "AuditEntry",
    "Dataset",
    "Interview",
    "Member",
    "Note",
    "ProtocolVersion",
    "Respondent",
    "Role",
    "Stage",
    "Status",
    "StoredValuation",
    "Study",
    "Upload",
    "User",
]
