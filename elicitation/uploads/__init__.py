"""The one step that every uploaded file goes through: it shows how the file was read.

A `Reader` says what one kind of file holds, and a `ReadingStep` is one attempt at reading an upload
by the user's choices. A page either shows the step at an address of its own, or puts it between a
form and its saving with `reads_uploads` and `read_upload`.
"""

from elicitation.uploads.kept import KeptFileField, read_upload, reads_uploads
from elicitation.uploads.reader import Arrangement, Choices, Reader, Role, Understood, menu
from elicitation.uploads.step import ReadingStep

__all__ = [
    "Arrangement",
    "Choices",
    "KeptFileField",
    "Reader",
    "ReadingStep",
    "Role",
    "Understood",
    "menu",
    "read_upload",
    "reads_uploads",
]
