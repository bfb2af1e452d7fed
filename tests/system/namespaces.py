"""Hosts in network namespaces, on a switch of their own that leads nowhere else."""
import json
import os
import shutil
import subprocess

import pytest

from harness import Network, command_line, parse_rows
from tools import call, require

PORT = 7000
HOSTS = ["controller", "source", "relay1", "relay2", "dest"]


def require_namespaces():
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    require("ip", "nft")
    if subprocess.run(["unshare", "--net", "--mount", "nft", "add table inet probe"]).returncode:
        pytest.skip("this machine allows no network namespace with nftables")


class Hosts:
    """Each host is also known as NAME.ipv4.test and as NAME.ipv6.test."""

    def __init__(self, folder):
        self.made = []
        self.ipv4 = {name: f"10.77.0.{n + 1}" for n, name in enumerate(HOSTS)}
        self.ipv6 = {name: f"fd00:77::{n + 1}" for n, name in enumerate(HOSTS)}
        self.names = folder / "hosts"
        self.names.write_text("".join(f"{self.ipv4[name]} {name}.ipv4.test\n"
                                      f"{self.ipv6[name]} {name}.ipv6.test\n" for name in HOSTS))

    @staticmethod
    def namespace(name):
        return f"relaylab-{os.getpid()}-{name}"

    def ip(self, name, *commands):
        if name not in self.made:
            call("ip", "netns", "add", self.namespace(name))
            self.made.append(name)
        call("ip", "-n", self.namespace(name), "-batch", "-", input="\n".join(commands))

    def create(self):
        self.ip("switch", "link add switch up type bridge")
        for name in HOSTS:
            # Without the limit on segments, one lost packet would stand for dozens.
            self.ip(name, "link set lo up",
                    f"link add eth0 up gso_max_segs 1 type veth peer name {name} "
                    f"netns {self.namespace('switch')}",
                    f"address add {self.ipv4[name]}/24 dev eth0",
                    f"address add {self.ipv6[name]}/64 dev eth0 nodad")
            self.ip("switch", f"link set {name} up master switch")

    def close(self):
        for name in self.made:
            call("ip", "netns", "delete", self.namespace(name))

    def on(self, name):
        """The words to put before a command."""
        return ["ip", "netns", "exec", self.namespace(name),
                "sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"', self.names]

    def drop(self, name, match):
        """Packets vanish on arrival, so that their sender learns nothing."""
        call(*self.on(name), "nft", "add table inet faults;"
             "add chain inet faults in { type filter hook input priority 0; };"
             f"add rule inet faults in {match} counter drop")

    def cut(self, one, other):
        self.drop(one, f"ip saddr {self.ipv4[other]}")
        self.drop(other, f"ip saddr {self.ipv4[one]}")

    def dropped_packets(self, name):
        listing = json.loads(call(*self.on(name), "nft", "--json", "list ruleset"))["nftables"]
        return sum(part["counter"]["packets"] for entry in listing if "rule" in entry
                   for part in entry["rule"]["expr"] if "counter" in part)

    def heal(self):
        for name in HOSTS:
            call(*self.on(name), "nft", "flush ruleset")


class SpreadNetwork(Network):
    """Every node on its own host, with its own secret and no other."""

    def __init__(self, processes, keys, hosts, addresses, listen="*"):
        self.hosts, self.addresses, self.listen = hosts, addresses, listen
        for name in HOSTS:
            shutil.copytree(keys, keys.with_name(name), ignore=shutil.ignore_patterns("*.secret"))
            shutil.copy(keys / f"{name}.secret", keys.with_name(name))
        super().__init__(processes, keys=keys.with_name("controller"))

    def start(self, name):
        host = self.listen or self.addresses[name]
        self.nodes[name] = self.processes.daemon(
            name.rstrip("0123456789"), "--keys", self.keys.with_name(name),
            listen=f"tcp://{host}:{PORT}", prefix=self.hosts.on(name))
        self.nodes[name].endpoint = f"tcp://{self.addresses[name]}:{PORT}"

    def controller(self, command, settings=None):
        return self.processes.start([*self.hosts.on("controller"), *command_line(
            command, settings={**(settings or {}), **self.settings})])

    def status(self):
        rows = parse_rows(self.controller("status").communicate()[0])
        return {row["node"]: row for row in rows}
