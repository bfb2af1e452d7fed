#!/usr/bin/python3
"""Sends a file with GNU Radio's own OFDM transmitter, and receives it with its own receiver.

    payload - CRC - OFDM TX - ZMQ PUSH sink ... relaylab ... ZMQ PULL source - OFDM RX - CRC

Start the network first or afterwards:

    relaylab pass three-relays.ini --in pull:5555 --out push:5556 --idle 1
"""
import argparse
import math
import pathlib
import sys
import time

from gnuradio import blocks, digital, gr, zeromq

PACKET_BYTES = 96
FFT_SIZE = 64
PREFIX = 16
TRANSMIT_POWER = 149  # of ofdm_tx with QPSK
GAP = 160  # samples; ofdm_rx misses packets that follow each other directly
LENGTH_TAG = "packet_len"
QUIET_SECONDS = 4


class Link(gr.top_block):
    def __init__(self, payload: bytes, to_source: str, from_dest: str) -> None:
        super().__init__("OFDM through relays")
        ofdm = {"fft_len": FFT_SIZE, "cp_len": PREFIX, "packet_length_tag_key": LENGTH_TAG,
                "bps_payload": 2}
        # The receiver holds the last packets back until more come, so some follow the payload.
        self.connect(
            blocks.vector_source_b(list(payload + bytes(8 * PACKET_BYTES))),
            blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_BYTES, LENGTH_TAG),
            digital.ofdm_tx(**ofdm),
            # relaylab's SNR refers to a mean power of 1.
            blocks.multiply_const_cc(1 / math.sqrt(TRANSMIT_POWER)),
            digital.burst_shaper_cc([], GAP, 0, False, LENGTH_TAG),
            zeromq.push_sink(gr.sizeof_gr_complex, 1, to_source, 100, True))
        self.samples = zeromq.pull_source(gr.sizeof_gr_complex, 1, from_dest, 100, False)
        self.received = blocks.vector_sink_b()
        self.connect(self.samples, digital.ofdm_rx(**ofdm), self.received)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=pathlib.Path, help="what to send")
    parser.add_argument("--to", default="tcp://127.0.0.1:5555", help="for relaylab's --in")
    parser.add_argument("--back", default="tcp://127.0.0.1:5556", help="relaylab's --out")
    parser.add_argument("--wait", type=float, default=30, help="seconds, for the first sample")
    options = parser.parse_args()
    payload = options.file.read_bytes()
    link = Link(payload + bytes(-len(payload) % PACKET_BYTES), options.to, options.back)
    link.start()
    # A stream has no end mark, and relaylab sends its tail once the input has paused.
    count, stop_at = 0, time.monotonic() + options.wait
    while time.monotonic() < stop_at:
        time.sleep(0.1)
        if link.samples.nitems_written(0) > count:
            count, stop_at = link.samples.nitems_written(0), time.monotonic() + QUIET_SECONDS
    link.stop()
    link.wait()
    intact = bytes(link.received.data()[:len(payload)]) == payload
    print(f"all {len(payload)} bytes arrived intact" if intact else "packets were lost")
    return 0 if intact else 1


if __name__ == "__main__":
    sys.exit(main())
