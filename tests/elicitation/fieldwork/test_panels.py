import pytest

from elicitation.fieldwork.panels import check_address, fill_address, link_ending, read_identifier
from elicitation.notices import InputError


@pytest.mark.parametrize(
    "value", ["5f3c9a1be7d2a40012ab34cd", "007", "A1-b_2.c", "dGVzdA==", "a/b&c=d", "david"]
)
def test_identifiers_are_taken_as_they_come(value):
    assert read_identifier("pid", [f" {value} "]) == value


@pytest.mark.parametrize(
    "value",
    [
        *("", " ", "..", "a\0b", "a\nb", "x" * 5, "1" * 129, "null", "undefined", "YOUR_ID"),
        *("{{%PROLIFIC_PID%}}", "[ID]", "<id>", "${e://Field/id}", "@@id@@", "__psid__", "PSID"),
    ],
)
def test_a_placeholder_is_nobody(value):
    assert read_identifier("psid", [value]) is None


@pytest.mark.parametrize("parameter", ["PROLIFIC_PID", "uid"])
def test_our_own_placeholder_is_nobody_unless_the_panel_adds_someone(parameter):
    placeholder = link_ending(parameter).partition("=")[2]
    assert read_identifier(parameter, [placeholder]) is None
    assert read_identifier(parameter, [placeholder, "p1", "p1"]) == "p1"
    assert read_identifier(parameter, ["p1", "p2"]) is None


def test_an_identifier_cannot_change_an_address():
    address = "https://panel.example/{code}?user={id}&ok=1"
    filled = fill_address(address, identifier="a&ok=0/{code}", code="R1")
    assert filled == "https://panel.example/R1?user=a%26ok%3D0%2F%7Bcode%7D&ok=1"


@pytest.mark.parametrize(
    "address",
    [
        *("javascript:alert(1)", "//panel.example", "panel.example", "ftp://panel.example"),
        *("https://", "https://a.example:x/", "https://a.example/a b", "https://a.example/\r\nA:b"),
        *("https://{id}.example/", "https://a.example/?u={ID}", "https://a.example/?u=[%RID%]"),
    ],
)
def test_only_whole_web_addresses_are_accepted(address):
    with pytest.raises(InputError):
        check_address(address)
    check_address("https://app.prolific.com/submissions/complete?cc=C1A2&user={id}")
