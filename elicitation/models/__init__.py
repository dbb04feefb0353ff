from elicitation.models.user import User

__all__ = ["User"]
