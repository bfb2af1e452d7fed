"""Test signals, and relaylab pass on arrays."""
import socket

import numpy as np

from harness import relaylab

CLEAR = {"channel.noise": "false", "channel.fading": "none", "channel.snr_db": 100}
ROUGH = {"phy.relays": 3, "channel.taps": 3, "channel.doppler": 0.01, "rd2.delay": 2.25,
         "rd3.delay": 7.5, "rd2.cfo": 0.05, "rd3.skew_ppm": 40, "sr1.rician_k": 3,
         "channel.snr_db@9001": 10, "rd2.delay@15003": 1.5, "rd3.enabled@20000": "false"}


def white(count, seed=1):
    """Of mean power 1."""
    draws = np.random.default_rng(seed).standard_normal(2 * count) / np.sqrt(2)
    return draws.astype(np.float32).view(np.complex64)


def passed(folder, waveform, settings, *arguments):
    np.asarray(waveform, np.complex64).tofile(folder / "in.cf32")
    relaylab("pass", "--in", folder / "in.cf32", "--out", folder / "out.cf32", *arguments,
             settings=settings)
    return np.fromfile(folder / "out.cf32", np.complex64)


def power(stream):
    return np.mean(np.abs(stream) ** 2)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
