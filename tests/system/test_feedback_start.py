"""How decision feedback starts a drop must not show in its error rate."""
import pytest

from harness import run


@pytest.mark.parametrize("window, snr_db", [(3, 40), (6, 22)])
def test_short_and_long_drops_agree_where_the_plain_detector_floors(window, snr_db):
    short, long = run({
        "phy.topology": "antennas", "phy.modulation": "qpsk", "phy.subcarriers": 16, "phy.cp": 0,
        "channel.snr_db": snr_db, "channel.doppler": 0.1, "receiver.detector": "feedback",
        "receiver.window": window, "run.drop_blocks": "4, 1000", "run.precision": 0.08})
    assert short["ber"] == pytest.approx(long["ber"], rel=0.2)
