"""The page that prints the whole questionnaire."""

import re
from itertools import count

from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from markupsafe import Markup

from elicitation.methods.base import Screen
from elicitation.models import Member
from elicitation.protocols.length import length_text
from elicitation.protocols.translations import missing_texts
from elicitation.protocols.wording import Wording
from elicitation.views.access import for_researchers
from elicitation.views.rendering import show_page
from scoring.builder.questionnaire import chapters, item_levels, standard_texts

# A user's text has its quotation marks and angle brackets escaped, so it never matches these.
_MAIN = re.compile(r"<main[^>]*>(.*)</main>", re.DOTALL)
_STYLE_SHEET = re.compile(r'<link rel="stylesheet" href="([^"]*)">')
_IDS = re.compile(r'( (?:id|for|form|aria-labelledby|aria-describedby|aria-controls)=")([^"]*)')
_LOCAL_LINK = re.compile(r'(="(?:url\()?#)')
_HEADING = re.compile(r"(</?h)([1-6])\b")


class _Screens:
    """Draws respondents' screens so that many can stand in one page, under its own headings."""

    def __init__(self, words: Wording) -> None:
        self.words, self.numbers = words, count(1)
        self.style_sheets: dict[str, None] = {}

    def __call__(self, screen: Screen) -> Markup:
        context = screen.shown | {"screen": screen, "heading": screen.heading, "readonly": True}
        page = show_page(f"offers/{screen.template}", self.words, **context).text
        self.style_sheets |= dict.fromkeys(_STYLE_SHEET.findall(page))
        own = f"screen{next(self.numbers)}-"
        # A page's landmarks must all differ, and the same options come on many screens.
        html = _MAIN.findall(page)[0].replace("</section>", "</div>")
        html = html.replace("<section", '<div role="group"')
        html = _IDS.sub(lambda ids: ids[1] + " ".join(own + id for id in ids[2].split()), html)
        html = _LOCAL_LINK.sub(rf"\1{own}", html)
        return Markup(_HEADING.sub(lambda tag: f"{tag[1]}{min(int(tag[2]) + 2, 6)}", html))


@for_researchers
def questionnaire(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    protocol = study.working_protocol
    words = protocol.wording(request.GET.get("language", ""))
    draw, formatter = _Screens(words), protocol.formatter
    drawn = [
        (chapter, [(draw(each.screen), each) for each in chapter.specimens])
        for chapter in chapters(protocol, words)
    ]
    vignettes = [
        (name, formatter.lines(words(f"vignette:{name}"))) for name in protocol.instrument.vignettes
    ]
    return show_page(
        "questionnaire",
        words,
        study=study,
        protocol=protocol,
        length=length_text(protocol) if protocol.sections else "",
        languages=[protocol.wording(language) for language in protocol.languages],
        untranslated=len(missing_texts(protocol, words.language)),
        style_sheets=draw.style_sheets,
        chapters=drawn,
        item_levels=list(item_levels(protocol, words)),
        vignettes=vignettes,
        sheets=[file for file in formatter.files.values() if not file.size],
        standard_texts=standard_texts(protocol, words),
    )


routes = [path("questionnaire/", questionnaire, name="questionnaire")]
