from elicitation.models.amendment import Amendment, ReplacedProtocol
from elicitation.models.erasure import StudyErasure
from elicitation.models.interview import (
    RESPONDENT,
    UNFINISHED,
    Act,
    Answer,
    Interview,
    Note,
    Respondent,
    Status,
)
from elicitation.models.invitation import Invitation
from elicitation.models.recruitment import (
    AnswerQuota,
    LinkBatch,
    OpenLink,
    Panel,
    Quota,
    StartCount,
    Withdrawal,
)
from elicitation.models.study import (
    AuditEntry,
    Dataset,
    Member,
    Mention,
    ProtocolVersion,
    Role,
    Stage,
    Study,
)
from elicitation.models.transfer import Dispatch, ImportBatch
from elicitation.models.upload import Upload
from elicitation.models.user import AccountEvent, User
from elicitation.models.valuation import StoredSummary, StoredValuation

__all__ = [
    "RESPONDENT",
    "UNFINISHED",
    "AccountEvent",
    "Act",
    "Amendment",
    "Answer",
    "AnswerQuota",
    "AuditEntry",
    "Dataset",
    "Dispatch",
    "ImportBatch",
    "Interview",
    "Invitation",
    "LinkBatch",
    "Member",
    "Mention",
    "Note",
    "OpenLink",
    "Panel",
    "ProtocolVersion",
    "Quota",
    "ReplacedProtocol",
    "Respondent",
    "Role",
    "Stage",
    "StartCount",
    "Status",
    "StoredSummary",
    "StoredValuation",
    "Study",
    "StudyErasure",
    "Upload",
    "User",
    "Withdrawal",
]
