import io

import pytest
from django.utils.html import linebreaks
from PIL import Image

from elicitation.attachments import MAX_SIDE, decode_files, read_upload
from elicitation.formatting import PLAIN, Formatter, reference_to
from elicitation.notices import InputError
from tests.attached import PDF, picture

CHAIR, SHEET = read_upload("Chair.PNG", picture()), read_upload("Sheet.pdf", PDF)
FORMATTER = Formatter(markdown=True, files={"chair.png": CHAIR, "sheet.pdf": SHEET})


def test_without_markdown_a_text_looks_as_it_always_did():
    text = "# One *star*\n- <b>dash</b> & [x](y)\n\n\n    1. ![a](chair.png)"
    assert PLAIN.page(text) == linebreaks(text, autoescape=True)
    assert PLAIN.lines("- *a*\n\nb") == (("- *a*", ""), ("b", ""))


def test_headings_skip_no_level_and_html_stays_text():
    page = FORMATTER.page("### Why\n<b>x</b> **y**\nz\n###### How\n# Who\n\n|a|\n|-:|\n|1|")
    assert "<h2>Why</h2>\n<p>&lt;b&gt;x&lt;/b&gt; <strong>y</strong><br>\nz</p>" in page
    assert "<h3>How</h3>\n<h2>Who</h2>" in page
    assert "<td>1</td>" in page


def test_links_and_pictures():
    page = FORMATTER.page(
        '[Us](https://example.org/?a&b) [Read](sheet.pdf) ![A "chair"](chair.png)'
    )
    assert (
        'href="https://example.org/?a&amp;b" target="_blank" rel="noreferrer noopener">Us<' in page
    )
    assert f'href="{SHEET.address}" download>Read</a>' in page
    assert f'src="{CHAIR.address}" alt="A &#34;chair&#34;" width="60" height="40">' in page


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[x](javascript:alert(1))", "leads nowhere"),
        ("[x][1]\n\n[1]: data:text/html,a", "leads nowhere"),
        ("[x](//example.org)", "leads nowhere"),
        ("[x](/studies/)", "leads nowhere"),
        ("![x](https://example.org/pixel.png)", "no picture"),
        ("![x](sheet.pdf)", "no picture"),
    ],
)
def test_any_other_address_is_refused_and_never_shown(text, cause):
    assert FORMATTER.page(text) == "<p>x</p>\n"
    with pytest.raises(ValueError, match=cause):
        FORMATTER.check(text)


@pytest.mark.parametrize("text", ["![](chair.png)", "![ ](chair.png)", "[](sheet.pdf)"])
def test_a_picture_or_link_needs_words(text):
    with pytest.raises(ValueError, match="needs"):
        FORMATTER.check(text)


def test_a_vignette_has_plain_lines_beside_their_markup():
    words = "A [red] *chair* & <b>"
    lines = FORMATTER.lines(
        f"# Pain\n- It's **very** bad\n* It's 1 < 2\n{reference_to(CHAIR, words)}"
    )
    assert lines[:3] == (
        ("Pain", "<strong>Pain</strong>"),
        ("It's very bad", "It's <strong>very</strong> bad"),
        ("It's 1 < 2", ""),
    )
    assert lines[3][0] == words
    assert 'alt="A [red] *chair* &amp; &lt;b&gt;"' in lines[3][1]


def test_a_photograph_is_turned_upright_reduced_and_stripped():
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "Ann Photographer"
    kept = read_upload("Été 1.png", picture("JPEG", (2 * MAX_SIDE, 100), exif=exif))
    assert (kept.name, kept.size, kept.content_type) == ("ete-1.jpg", (50, MAX_SIDE), "image/jpeg")
    assert b"Ann" not in kept.content


def test_deep_greys_keep_their_shade():
    Image.new("I;16", (2, 2), 257 * 100).save(file := io.BytesIO(), "PNG")
    kept = read_upload("scan.png", file.getvalue())
    assert Image.open(io.BytesIO(kept.content)).getpixel((0, 0)) == (100, 100, 100)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a picture"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a picture"),
        (picture()[:60], "damaged"),
        (PDF[:30], "cut short"),
        (PDF.replace(b"/Catalog", b"/JavaScript"), "contains a script"),
    ],
    ids=["empty", "svg", "half a picture", "half a pdf", "script"],
)
def test_a_bad_upload_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_upload("a.png", content)


@pytest.mark.parametrize(
    "files",
    [{"a.png": SHEET.encoded}, {"a.pdf": CHAIR.encoded}, {"a.svg": ""}, {"a.png": "é"}],
)
def test_a_protocol_files_attachments_are_what_their_names_say(files):
    with pytest.raises(ValueError, match="files > a"):
        decode_files(files)
