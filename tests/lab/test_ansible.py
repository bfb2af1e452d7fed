"""The playbook, the package and the units, on containers that run systemd and sshd."""
import json
import os
import re

import pytest

from containers import base_image, require_engine
from harness import BIN, ROOT, counts, parse_rows, relaylab, run, wait_until
from tools import call

NETWORK = f"relaylab-lab-{os.getpid()}"
MACHINES = {"one": ["source"], "two": ["relay1", "relay2"], "three": ["dest"]}


def on(machine, *command, **options):
    return call("docker", "exec", "--interactive", f"{NETWORK}-{machine}", *command, **options)


@pytest.fixture
def package(tmp_path):
    require_engine()
    return call(ROOT / "deploy/build-package", tmp_path).strip()


@pytest.fixture
def host_list(tmp_path, package):
    """The machines start bare, and get the package's libraries through apt."""
    image = base_image("relaylab-test-host", "systemd-sysv", "dbus", "openssh-server", "python3",
                       "python3-apt", "sudo")
    call("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / "id")
    lines, started = ["[nodes]"], []
    call("docker", "network", "create", NETWORK)
    try:
        for machine, nodes in MACHINES.items():
            # The units' sandboxes need to mount. systemd gets a cgroup tree of its own.
            started.append(call(
                "docker", "run", "--detach", "--name", f"{NETWORK}-{machine}", "--network", NETWORK,
                "--cap-add=SYS_ADMIN", "--security-opt=apparmor=unconfined", "--cgroupns=private",
                "--tmpfs=/run", "--env=container=docker", image, "sh", "-c",
                "umount -R /sys/fs/cgroup && exec /sbin/init").strip())
            on(machine, "sh", "-c", "useradd -m admin && mkdir ~admin/.ssh && "
               "cat >~admin/.ssh/authorized_keys && "
               "echo 'admin ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/admin",
               input=(tmp_path / "id.pub").read_text())
            address = json.loads(call("docker", "inspect", started[-1]))[0][
                "NetworkSettings"]["Networks"][NETWORK]["IPAddress"]
            lines += [f"{node} ansible_host={address} relaylab_port={7000 + n}"
                      for n, node in enumerate(nodes)]
            wait_until_up(machine)
        (tmp_path / "hosts.ini").write_text("\n".join(lines))
        yield tmp_path / "hosts.ini"
    finally:
        for container in started:
            call("docker", "rm", "--force", container)
        call("docker", "network", "rm", NETWORK)


def wait_until_up(machine):
    wait_until(lambda: on(machine, "sh", "-c", "systemctl is-active ssh 2>&1; :") == "active\n")


def play(host_list, package):
    """Returns how many tasks changed something."""
    folder = host_list.parent
    output = call("ansible-playbook", "-i", host_list, ROOT / "deploy/ansible/playbook.yml",
                  "-e", f"relaylab_package={package}", "-e", f"relaylab_command={BIN}/relaylab",
                  "--user", "admin", "--private-key", folder / "id", "--ssh-common-args",
                  f"-o StrictHostKeyChecking=accept-new -o UserKnownHostsFile={folder}/known",
                  input="", env={**os.environ, "LC_ALL": "C.UTF-8"})
    return sum(map(int, re.findall(r"changed=(\d+)", output)))


def test_the_playbook_turns_bare_machines_into_a_testbed(host_list, package):
    assert play(host_list, package) > 0
    nodes = host_list.with_name("nodes.ini")
    sweep = {"channel.snr_db": "0:10:20"}
    assert counts(run(sweep, nodes)) == counts(run(sweep))
    for machine, own in MACHINES.items():
        secrets = on(machine, "find", "/etc/relaylab", "-name", "*.secret", "-printf", "%f %u %m\n")
        assert sorted(secrets.splitlines()) == [f"{node}.secret relaylab 600" for node in own]
    assert play(host_list, package) == 0

    def answering():
        rows = parse_rows(relaylab("status", nodes, status=None).stdout)
        return {row["node"] for row in rows if row["reachable"] == "yes"}

    on("two", "systemctl", "kill", "--signal=KILL", "relaylab-relay@2")
    wait_until(lambda: "NRestarts=1" in on("two", "systemctl", "show", "relaylab-relay@2"))
    call("docker", "restart", "--time=0", f"{NETWORK}-three")
    wait_until(lambda: len(answering()) == 4)
    assert counts(run(sweep, nodes)) == counts(run(sweep))

    on("two", "apt-get", "remove", "-y", "relaylab")
    assert answering() == {"source", "dest"}
