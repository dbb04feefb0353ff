"""The texts of an interview in one language, with durations in their right plural forms."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path
from types import SimpleNamespace

from babel import Locale, UnknownLocaleError
from babel.numbers import get_decimal_symbol
from babel.units import format_unit

from elicitation.methods.durations import UNITS
from elicitation.methods.registry import KINDS

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PLURALS = ("zero", "one", "two", "few", "many", "other")


def plain_texts() -> dict[str, str]:
    """The standard texts, by key. Treat the result as read-only."""
    return _plain_texts(tuple(KINDS))


@lru_cache(maxsize=1)
def _plain_texts(registered: tuple[str, ...]) -> dict[str, str]:
    """The order is that of the translator's spreadsheet, where the kinds' texts follow `state`."""
    shared = _tables(Path(__file__).with_name("wording.toml"))
    tables = {name: dict(shared[name]) for name in ("page", "button", "state")}
    later = {name: dict(table) for name, table in shared.items() if name not in tables}
    files = [path for name in registered for path in KINDS[name].wording_files()]
    # A file that several kinds share comes after the last of them.
    for path in reversed(dict.fromkeys(reversed(files))):
        for name, own in _tables(path).items():
            table = later[name] if name in later else tables.setdefault(name, {})
            for key in table.keys() & own.keys():
                raise TypeError(f"{path}: there is another standard text called {name}:{key}")
            table |= own
    every = tables | later
    return {f"{name}:{key}": text for name, table in every.items() for key, text in table.items()}


def kinds_showing() -> dict[str, set[str]]:
    """The kinds that show a table of standard texts, or one key. Any can show the rest."""
    shown: dict[str, set[str]] = {}
    shared = _tables(Path(__file__).with_name("wording.toml"))
    for kind in KINDS.values():
        own = (name for path in kind.wording_files() for name in _tables(path))
        scripts = (f"script:{step}" for step in kind.steps)
        for name in {*own, *scripts, *kind.shared_texts} - shared.keys():
            shown.setdefault(name, set()).add(kind.name)
    return shown


@cache
def read_texts(path: Path) -> dict[str, str]:
    """A file of texts, by key. Treat the result as read-only."""
    tables = _tables(path)
    return {f"{name}:{key}": text for name, table in tables.items() for key, text in table.items()}


@cache
def _tables(path: Path) -> dict[str, dict[str, str]]:
    return tomllib.loads(path.read_text("utf-8"))


@lru_cache(maxsize=512)
def locale(language: str) -> Locale:
    """Raises ValueError for an unknown language. A region or script that CLDR lacks is ignored."""
    if re.fullmatch(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]{2,8}){0,2}", language):
        code = language.replace("-", "_")
        for attempt in (code, code.partition("_")[0]):
            try:
                return Locale.parse(attempt)
            except (UnknownLocaleError, ValueError):
                continue
    raise ValueError(f"'{language}' is not a known language; use a code such as fr, zh-Hant or ar")


@cache
def duration_keys(language: str) -> dict[str, str]:
    """The keys of a language's plural forms of each unit, with the standard wording of each."""
    rules, keys = locale(language), {}
    examples = {rules.plural_form(number): number for number in range(200, -1, -1)}
    for unit in UNITS:
        for form in filter(examples.__contains__, _PLURALS):
            text = format_unit(examples[form], f"duration-{unit}", locale=rules)
            keys[f"{unit}:{form}"] = text.replace(str(examples[form]), "{n}")
    return keys


class Wording:
    do_not_call_in_templates = True

    def __init__(self, language: str, source: Mapping[str, str], own: Mapping[str, str]) -> None:
        self.language = language
        self.source = source
        self.locale = locale(language)
        self.direction = self.locale.text_direction
        self.name = self.locale.get_display_name() or language
        filled = {key: text for key, text in own.items() if text}
        self.texts = {**source, **duration_keys(language), **filled}
        self.untranslated = [key for key, text in source.items() if text and key not in filled]

    def __call__(self, key: str, /, **values: object) -> str:
        """The text with its {placeholders} filled in; empty if there is none by that key."""
        text = self.texts.get(key, "")
        if not values:
            return text
        return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), text)

    @cached_property
    def tables(self) -> SimpleNamespace:
        """The standard texts for templates: "button:not-applicable" is `button.not_applicable`."""
        tables: dict[str, dict[str, str]] = {}
        for key in plain_texts():
            table, _, name = key.replace("-", "_").partition(":")
            tables.setdefault(table, {})[name] = self(key)
        return SimpleNamespace(**{name: SimpleNamespace(**table) for name, table in tables.items()})

    def number(self, n: float) -> str:
        """With the language's decimal mark, if it needs one."""
        return str(n).replace(".", get_decimal_symbol(self.locale)) if n % 1 else str(int(n))

    def duration(self, parts: Iterable[tuple[float, str]]) -> str:
        first, *rest = (self._count(n, unit) for n, unit in parts)
        for part in rest:
            first = self("time:join", first=first, second=part)
        return first

    def _count(self, n: float, unit: str) -> str:
        """A form such as "one year" may have no digit, and so cannot say a half."""
        key = f"{unit}:{self.locale.plural_form(n)}"
        if n % 1 and "{n}" not in self(key):
            key = f"{unit}:other"
        return self(key, n=self.number(n))


def check_wording(
    language: str,
    replaced: Mapping[str, str],
    translations: Mapping[str, Mapping[str, str]],
) -> None:
    """A text that loses a placeholder would hide the offer from the respondent, so it is refused.

    A translation whose source text has gone is kept, and unused.
    """
    standard = plain_texts() | duration_keys(language)
    for key, text in replaced.items():
        if key not in standard:
            raise ValueError(f"texts > {key}: there is no standard text by this name")
        _same_placeholders(f"texts > {key}", text, standard[key])
    for other, texts in translations.items():
        standard = plain_texts() | duration_keys(other)
        for key in texts.keys() & standard.keys():
            _same_placeholders(f"translations > {other} > {key}", texts[key], standard[key])


def _same_placeholders(place: str, text: str, standard: str) -> None:
    needed, found = set(_PLACEHOLDER.findall(standard)), set(_PLACEHOLDER.findall(text))
    # "One year" and Arabic's dual need no digit.
    optional = {"n"} if place.endswith((":zero", ":one", ":two")) else set()
    for name in needed - found - optional if text else ():
        raise ValueError(f"{place}: the text must contain {{{name}}}, as in '{standard}'")
    for name in found - needed - optional:
        raise ValueError(f"{place}: {{{name}}} means nothing here; see '{standard}'")
