"""The protocol page is enough for another program to take a relay's place."""
import pathlib
import sys

import pytest

from harness import Network, relaylab, run

PYTHON_RELAY = pathlib.Path(__file__).with_name("python_relay.py")
POINT = {"channel.snr_db": 18, "channel.doppler": 0, "channel.taps": 3, "run.precision": 0.04}


def with_python_relay(processes, name, keys=None):
    """The settings of a network in which `name` is the Python relay."""
    network = Network(processes, keys=keys)
    network.kill(name)
    arguments = ["--keys", keys, "--name", name] if keys else []
    relay = processes.start([sys.executable, PYTHON_RELAY, *arguments])
    endpoint = relay.stdout.readline().strip()
    assert endpoint, relay.log()
    return {**network.settings, f"nodes.{name}": endpoint}


@pytest.mark.parametrize("name, curve, changes", [
    ("relay1", False, {}),
    ("relay2", False, {"channel.delay": "2,2.5", "phy.modulation": "qpsk"}),
    ("relay2", True, {"channel.delay": 1.3, "receiver.sampling": "double"}),
    ("relay2", False, {"sr2.taps": 1, "sr1.tap_delays": "0 0.5", "channel.lobes": 2}),
], ids=["first relay", "second relay", "CURVE and two streams", "a first hop with latency"])
def test_a_python_relay_gives_the_error_rate_of_ours(processes, keys, name, curve, changes):
    settings = {**POINT, **changes}
    nodes = with_python_relay(processes, name, keys if curve else None)
    for mixed, ours in zip(run({**settings, **nodes}), run(settings), strict=True):
        assert mixed["stop"] == ours["stop"] == "precision"
        assert mixed["ber_low"] < ours["ber_high"] and ours["ber_low"] < mixed["ber_high"]
        # It draws its own fading and noise, so equal counts would mean that it took no part.
        assert mixed["bit_errors"] != ours["bit_errors"]


def test_the_controller_prints_the_refusal_of_a_foreign_relay(processes):
    done = relaylab("run", settings=with_python_relay(processes, "relay2"), status=1)
    assert "the Python relay needs channel.doppler = 0" in done.stderr
    assert not done.stdout.splitlines()[1:]
