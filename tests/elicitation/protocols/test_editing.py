from elicitation.instruments.files import (
    builtin_instruments,
    load_instrument,
    without_outlived_notice,
)
from elicitation.protocols import builtin_protocol
from elicitation.protocols.editing import revise


def test_the_notice_of_invented_vignettes_goes_with_the_last_of_them():
    protocol = builtin_protocol("vignettes")
    for name in protocol.instrument.vignettes:
        assert protocol.instrument.notice.startswith("Invented")
        own = protocol.instrument.vignettes | {name: f"Our own words for {name}."}
        protocol = revise(protocol, instrument=protocol.instrument.changed(vignettes=own))
    assert protocol.instrument.notice == ""


def test_built_ins_that_share_a_notice_each_keep_it():
    for name in builtin_instruments():
        instrument = load_instrument(name)
        assert without_outlived_notice(instrument) == instrument
