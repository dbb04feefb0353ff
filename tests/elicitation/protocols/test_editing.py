from elicitation.protocols import builtin_protocol
from elicitation.protocols.editing import revise


def test_the_notice_of_invented_vignettes_goes_with_the_last_of_them():
    protocol = builtin_protocol("vignettes")
    for name in protocol.instrument.vignettes:
        assert protocol.instrument.notice.startswith("Invented")
        own = protocol.instrument.vignettes | {name: f"Our own words for {name}."}
        protocol = revise(protocol, instrument=protocol.instrument.changed(vignettes=own))
    assert protocol.instrument.notice == ""
