import pytest

from elicitation.fieldwork.panels import check_address, fill_address, link_ending, read_identifier
from elicitation.notices import InputError


@pytest.mark.parametrize(
    "value",
    [
        *("5f3c9a1be7d2a40012ab34cd", "007", "A1-b_2.c", "dGVzdA==", "a/b&c=d", "david"),
        *("Qk7x2-0aBcDE_9fgHiJkLw**", "abcDEFghiJKL*", "a1*b2", "-_a1**"),  # as Dynata's are
        *("0b6f35dc-ca6a-429e-a5ff-3bd281e4d8b9", "A2XQ1B7EXAMPLE", "a" * 127 + "1"),
    ],
)
def test_identifiers_are_taken_as_they_come(value):
    assert read_identifier("pid", [f" {value} "]) == value


@pytest.mark.parametrize(
    "value",
    [
        *("", " ", "..", "a\0b", "a\nb", "x" * 5, "1" * 129, "null", "undefined", "YOUR_ID"),
        *("{{%PROLIFIC_PID%}}", "[ID]", "<id>", "${e://Field/id}", "@@id@@", "__psid__", "PSID"),
        *("*|ID|*", "*respondent*", "psid**", "xxxx**", "**", "<#IdParameter[Value]>", "<"),
        *("[%RID%]", "%SURVEY_CODE%", "[GID]", "{psid}", "ASSIGNMENT_ID_NOT_AVAILABLE"),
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
        *("https://a.example{x}/", "https://{x}@a.example/", "https://a.example/{*}"),
        *("https://a.example/?u={*}", "https://a.example/?{*}&{*}", "https://a.example/?u=${x}"),
    ],
)
def test_only_whole_web_addresses_are_accepted(address):
    with pytest.raises(InputError):
        check_address(address)
    check_address("https://app.prolific.com/submissions/complete?cc=C1A2&user={id}&s={S_ID}&{*}")


@pytest.mark.parametrize(
    ("ending", "filled"),
    [
        ("?psid={psid}&k={K2}&none={absent}", "?psid=a1**&k=5+9&none="),
        ("?ours={code}&theirs={link:code}", "?ours=R1&theirs=%2F%2Fother.example%2F%40%23%0D"),
        ("{link:code}/{k2}", "%2F%2Fother.example%2F%40%23%0D/5%209"),
        ("?rst=2&code=7&{*}", "?rst=2&code=7&PSID=a1**&k2=5+9"),
    ],
)
def test_an_address_carries_the_parameters_that_came_in(ending, filled):
    query = "PSID=[ID]&k2=5+9&RST=1&code=//other.example/@%23%0D&PSID=a1**"
    given = {"identifier": "a1**", "code": "R1", "query": query, "parameter": "psid"}
    site = "https://panel.example/"
    assert fill_address(site + ending, **given) == site + filled


def test_dynatas_check_number_is_that_of_its_own_worked_example():
    address = "https://panel.example/exit?rst=1&psid={id}&med={med:66213}"
    check_address(address)
    given = {"identifier": "a-1**", "code": "R1", "parameter": "psid"}
    filled = fill_address(address, query="pid=1070000026&k2=59931", **given)
    assert filled.endswith("psid=a-1**&med=70847911661607")
    assert fill_address(address, query="pid=1070000026&k2=x", **given).endswith("&med=")
