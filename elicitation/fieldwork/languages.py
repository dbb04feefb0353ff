"""What an analysis should know about the translations in which people answered."""

from collections import Counter
from collections.abc import Iterable, Iterator

from elicitation.notices import Notice, warning
from elicitation.protocols import Protocol


def language_notices(
    interviews: Iterable[tuple[Protocol, str]], current: Protocol
) -> Iterator[Notice]:
    """Each interview is given as its version and its language.

    A machine-translated text counts as approved once the `current` version has it as its own.
    """
    unfinished, unapproved = Counter[str](), Counter[str]()
    is_approved: dict[tuple[int, str], bool] = {}
    for protocol, code in interviews:
        if (language := protocol.by_language.get(code)) is None:
            continue
        if (id(protocol), code) not in is_approved:
            now = current.by_language.get(code, language)
            is_approved[id(protocol), code] = all(
                key not in now.machine_translated and now.wording(key) == language.wording(key)
                for key in language.machine_translated
            )
        name = language.wording.locale.english_name or code
        unfinished[name] += bool(language.missing)
        unapproved[name] += not is_approved[id(protocol), code]
    if +unfinished:
        text = "Some fitted respondents got an unfinished translation, which mixed two languages"
        yield warning("language-unfinished", f"{text}: {_listed(unfinished)}.")
    if +unapproved:
        text = "Some fitted respondents read machine-translated texts that nobody has approved"
        yield warning("machine-translated", f"{text}: {_listed(unapproved)}.")


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} in {name}" for name, count in counts.items() if count)
