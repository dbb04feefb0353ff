import pytest
from django.core.management import call_command

from elicitation.notices import InputError
from elicitation.protocols.files import dump_protocol, load_protocol


@pytest.fixture
def quality(tmp_path, capsys):
    (tmp_path / "i.csv").write_text("dimension,item,level\na,a,1\na,a,2\na,a,3\n")
    (tmp_path / "v.csv").write_text("ID,state,value\n007,2,1\n007,3,1\n=b,2,0.5\n=b,3,0.6\nc,2,1\n")

    def run(*arguments):
        files = (tmp_path / "v.csv", "--instrument", tmp_path / "i.csv")
        call_command("quality", *files, "--columns", "respondent=ID", *arguments)
        return capsys.readouterr()

    return run


def test_csv_has_one_row_a_respondent_and_the_summary_stays_out_of_it(quality):
    out, err = quality("--format", "csv")
    assert out == "respondent,flags\n007,all-same;non-trader\n'=b,below-worst;inconsistent\nc,\n"
    assert "Respondents flagged: 2 of 3." in err


def test_the_table_with_evidence_and_a_limit(quality):
    assert "inconsistent: 3 got 0.6, but 2 got 0.5." in quality("--evidence").out
    assert quality("--tolerance", "0.1").out.splitlines()[1:] == [
        "007         all-same;non-trader",
        "=b",
        "c",
    ]


def test_a_bad_limit_names_its_option(quality):
    with pytest.raises(InputError, match=r"--task-seconds: .* greater than or equal to 0"):
        quality("--task-seconds", "-1")


def test_a_protocol_gives_the_instrument_and_limits_that_options_override(tmp_path, capsys):
    starter = load_protocol("starter")
    protocol, valuations = tmp_path / "p.toml", tmp_path / "v.csv"
    slow = starter.model_copy(update={"limits": {"task_seconds": 60}})
    protocol.write_text(dump_protocol(slow), "utf-8")
    valuations.write_text("respondent,state,value,seconds\n1,worst,0,45\n")
    for more, flagged in (([], True), (["--task-seconds", "45"], False)):
        call_command("quality", valuations, "--protocol", protocol, *more)
        assert ("too-fast" in capsys.readouterr().out) == flagged
    with pytest.raises(InputError, match="either --instrument or --protocol"):
        call_command("quality", valuations)
