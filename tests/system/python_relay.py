"""A relay that shares no code with relaylab: it was written from docs/protocol.md.

It knows the two-relay code, equal-power taps, a fixed delay and one receive antenna. Its fading
stands still within a drop, so it refuses a Doppler shift.
"""
import argparse
import collections
import json
import pathlib
import struct
import time

import numpy as np
import zmq

HEADER = struct.Struct("<4sHHQQQQIHHQII")
Header = collections.namedtuple(
    "Header", "magic version type run sequence drop position samples streams relay credit size "
    "reserved", defaults=[b"RLAB", 1] + [0] * 11)
IQ, LINK, ASK, HOLD, START, RELEASE, STATUS, COUNTS, REFUSED = range(1, 10)
SAMPLE = np.dtype("<c8")
ROOM = 4
SUPPORTED = {"phy.scheme": "dstc", "phy.relays": "2", "receiver.antennas": "1"}


def pack(body=b"", **fields):
    return HEADER.pack(*Header(size=len(body), **fields)) + body


def unpack(frame):
    header, body = Header(*HEADER.unpack_from(frame)), frame[HEADER.size:]
    assert (header.magic, header.version, header.size) == (b"RLAB", 1, len(body))
    return header, body


def read_key(folder, name, kind):
    heading, key = (folder / f"{name}.{kind}").read_bytes().splitlines()
    assert heading == f"relaylab {kind} key 1".encode()
    return key


def raised_cosine(t, rolloff):
    singular = np.isclose(np.abs(2 * rolloff * t), 1)
    window = np.cos(np.pi * rolloff * t) / np.where(singular, 1, 1 - (2 * rolloff * t) ** 2)
    return np.sinc(t) * np.where(singular, np.pi / 4, window)


class Filter:
    """A convolution that runs on from call to call."""

    def __init__(self, taps, lag):
        self.taps = np.concatenate([np.zeros(lag), taps])
        self.past = np.zeros(len(self.taps) - 1)

    def __call__(self, samples):
        joined = np.concatenate([self.past, samples])
        self.past = joined[len(samples):]
        return np.convolve(joined, self.taps, "valid")


class Signal:
    """The five steps of "What a relay does"."""

    def __init__(self, order):
        self.settings, self.layout, self.number = order["settings"], order["layout"], order["relay"]
        for key, value in SUPPORTED.items():
            if self.settings[key] != value:
                raise ValueError(f"the Python relay needs {key} = {value}")
        if self.link_setting("sr", "doppler") or self.link_setting("rd", "doppler"):
            raise ValueError("the Python relay needs channel.doppler = 0")
        self.size = int(self.settings["phy.subcarriers"])
        self.symbol = self.size + self.layout["cp"]
        self.drop_samples = self.layout["drop_blocks"] * self.layout["slots"] * self.symbol
        power = 10 ** (order["snr_db"] / 10)
        self.gain = np.sqrt(power / 4 / (power / 2 + 1))

    def link_setting(self, hop, key):
        return float(self.settings[f"{hop}{self.number}.{key}"])

    def gaussian(self, count):
        return self.random.standard_normal(2 * count).view(complex) / np.sqrt(2)

    def fading(self, hop):
        taps = int(self.link_setting(hop, "taps"))
        return self.gaussian(taps) / np.sqrt(taps)

    def start_drop(self, drop):
        self.random = np.random.default_rng([int(self.settings["run.seed"]), self.number, drop])
        self.first_hop = Filter(self.fading("sr"), self.layout["sr_latency"])
        whole, fraction = divmod(self.link_setting("rd", "delay"), 1)
        lobes, rolloff = int(self.settings["channel.lobes"]), self.settings["channel.rolloff"]
        times = np.arange(-lobes, lobes + 1) - fraction
        taps = self.fading("rd")
        self.second_hops = [
            Filter(np.convolve(taps, raised_cosine(times + stream / 2, float(rolloff))),
                   self.layout["rd_latency"] + int(whole) - lobes)
            for stream in range(self.layout["streams"])]

    def forward_within_drop(self, samples):
        heard = self.first_hop(samples) + self.gaussian(len(samples))
        z = heard.reshape(-1, 2, self.symbol)[..., -self.size:]
        z = np.roll(z, -self.layout["sr_advance"], axis=-1)
        if self.number == 2:
            z = np.stack([-z[:, 1], z[:, 0]], axis=1).conj()[..., -np.arange(self.size)]
        sent = self.gain * z[..., np.arange(-self.layout["cp"], self.size) % self.size].ravel()
        return np.stack([hop(sent) for hop in self.second_hops])

    def forward(self, drop, position, samples):
        pieces = []
        while len(samples):
            if position == 0:
                self.start_drop(drop)
            piece, samples = np.split(samples, [self.drop_samples - position])
            pieces.append(self.forward_within_drop(piece))
            drop, position = drop + 1, 0
        return np.concatenate(pieces, axis=1).astype(SAMPLE)


class Run:
    """The two IQ links of one run."""

    def __init__(self, number, order, connect):
        self.number = number
        self.signal = Signal(order)
        self.source, self.dest = (connect(name, order[name]) for name in ("source", "dest"))
        self.waiting = collections.deque()
        self.sent = self.credit = self.next_greeting = 0

    def greet(self, timeout):
        if time.monotonic() >= self.next_greeting:
            self.next_greeting = time.monotonic() + timeout / 10
            self.send_link(self.source, credit=self.sent + ROOM)
            self.send_link(self.dest, sequence=self.sent)

    def send_link(self, socket, **fields):
        socket.send(pack(type=LINK, run=self.number, relay=self.signal.number, **fields))

    def receive(self, socket):
        header, body = unpack(socket.recv())
        if header.run != self.number:
            return
        if header.type == IQ:
            assert header.sequence == self.sent + len(self.waiting), "a gap"
            self.waiting.append((header, body))
        elif header.type == LINK and socket is self.dest:
            self.credit = header.credit

    def can_forward(self):
        return self.waiting and self.sent < self.credit

    def forward_one(self):
        header, body = self.waiting.popleft()
        out = self.signal.forward(header.drop, header.position, np.frombuffer(body, SAMPLE))
        self.dest.send(pack(out.tobytes(), type=IQ, run=self.number, sequence=self.sent,
                            drop=header.drop, position=header.position, samples=header.samples,
                            streams=len(out)))
        self.sent += 1
        self.send_link(self.source, credit=self.sent + ROOM)


class Relay:
    """Answers one controller. With keys it encrypts, but it has no allow-list."""

    def __init__(self, keys, name):
        self.context = zmq.Context()
        self.context.linger = 0
        self.keys, self.name = keys, name
        self.run = self.timeout = None
        self.control = self.context.socket(zmq.ROUTER)
        if keys:
            self.control.curve_secretkey = read_key(keys, name, "secret")
            self.control.curve_server = True

    def connect(self, peer, endpoint):
        socket = self.context.socket(zmq.DEALER)
        if self.keys:
            socket.curve_secretkey = read_key(self.keys, self.name, "secret")
            socket.curve_publickey = read_key(self.keys, self.name, "public")
            socket.curve_serverkey = read_key(self.keys, peer, "public")
        socket.connect(endpoint)
        return socket

    def end_run(self):
        if self.run:
            self.run.source.close()
            self.run.dest.close()
        self.run = None

    def obey(self, header, body):
        if header.type == HOLD:
            self.timeout = json.loads(body)["timeout"]
        if header.type in (START, RELEASE):
            self.end_run()
        if header.type == START:
            self.run = Run(header.run, json.loads(body.split(b"\0")[0]), self.connect)

    def answer(self):
        sender, frame = self.control.recv_multipart()
        header, body = unpack(frame)
        try:
            self.obey(header, body)
            kind, answer = STATUS, {"role": "relay"}
        except ValueError as error:
            kind, answer = REFUSED, {"reason": "invalid", "message": str(error)}
        if header.type != RELEASE:
            self.control.send_multipart([sender, pack(
                json.dumps(answer).encode(), type=kind, sequence=header.sequence,
                run=self.run.number if self.run else 0)])

    def step(self):
        run = self.run
        links = [run.source, run.dest] if run else []
        busy = run and run.can_forward()
        ready, _, _ = zmq.select([*links, self.control], [], [], 0 if busy else 0.02)
        if self.control in ready:
            self.answer()
        elif run:
            run.greet(self.timeout)
            for socket in ready:
                run.receive(socket)
            if run.can_forward():
                run.forward_one()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=pathlib.Path)
    parser.add_argument("--name")
    arguments = parser.parse_args()
    relay = Relay(arguments.keys, arguments.name)
    relay.control.bind("tcp://127.0.0.1:0")
    print(relay.control.last_endpoint.decode(), flush=True)
    while True:
        relay.step()


if __name__ == "__main__":
    main()
