"""How long a typed text may be. SPSS and Excel refuse a cell of over 32,767 bytes or letters."""

MAX_NOTE = 5000
MAX_REASON = 300
_MAX_WORD = 100


def split_note(text: str) -> list[str]:
    """A long note becomes several, cut between words. Joined again, they give the whole text."""
    pieces, start = [], 0
    while len(text) - start > MAX_NOTE:
        limit = start + MAX_NOTE
        end = max(text.rfind(space, limit - _MAX_WORD, limit) for space in " \n") + 1 or limit
        pieces.append(text[start:end])
        start = end
    return [*pieces, text[start:]]
