"""The real Dockerfile, Compose file and script, on a base image that is made here."""
import json
import os
import subprocess

import pytest

from containers import base_image, require_engine
from harness import ROOT, SCENARIOS, counts, overrides, parse_rows, run, wait_until
from tools import call

pytestmark = pytest.mark.integration

TESTBED = ROOT / "deploy/compose/testbed"
PROJECT = f"relaylab-test-{os.getpid()}"
OWNER = 4321
NODES = ["source", "relay1", "relay2", "relay3", "dest"]
WORK = {"phy.relays": "2, 3", "run.precision": 0, "run.max_bits": 6e5, "phy.sample_rate": 1e6}


@pytest.fixture(scope="module")
def testbed():
    """The start of the command line, and its environment: that of a user who typed sudo."""
    require_engine()
    environment = {**os.environ, "COMPOSE_PROJECT_NAME": PROJECT, "RELAYLAB_IMAGE": PROJECT,
                   "SUDO_UID": str(OWNER), "SUDO_GID": str(OWNER)}
    yield [TESTBED, "--base-image", base_image("relaylab-test-base")], environment
    for leftover in containers():
        call("docker", "rm", "--force", leftover)
    for kind, name in [("network", f"{PROJECT}_default"), ("image", PROJECT)]:
        subprocess.run(["docker", kind, "rm", name], capture_output=True)


def containers(*services):
    labels = [f"project={PROJECT}", *(f"service={service}" for service in services)]
    return call("docker", "ps", "--all", "--quiet",
                *(f"--filter=label=com.docker.compose.{label}" for label in labels)).split()


def inspect(name):
    return json.loads(call("docker", "inspect", name))[0]


def inside(service, *command):
    return call("docker", "exec", *containers(service), *command)


def test_one_command_runs_a_scenario_and_leaves_the_results_to_the_user(testbed, tmp_path):
    command, environment = testbed
    scenario, short, out = SCENARIOS / "delay-sweep.ini", {"run.max_bits": 1e4}, tmp_path / "a: $b"
    output = call(*command, scenario, *overrides(short), "--out", out, env=environment)
    assert counts(parse_rows(output)) == counts(run(short, scenario))
    assert (out / "results.csv").read_text() == output
    nodes = json.loads((out / "metadata.json").read_text())["nodes"]
    assert [node["encrypted"] for node in nodes] == [True] * 4
    assert list(out.glob("report/*.png"))
    assert {path.stat().st_uid for path in [out, *out.rglob("*")]} == {OWNER}
    assert not containers()


def test_a_wrong_scenario_is_refused_before_a_node_starts(testbed, tmp_path):
    command, environment = testbed
    done = subprocess.run([*command, "--set", "phy.relay=3"], env=environment, cwd=tmp_path,
                          capture_output=True, text=True)
    assert done.returncode == 2 and 'did you mean "phy.relays"' in done.stderr
    assert not list(tmp_path.iterdir())


def test_an_interrupted_testbed_leaves_a_checkpoint_and_no_container(testbed, processes, tmp_path):
    command, environment = testbed
    script = processes.start([*command, "--out", tmp_path, "--set", "run.precision=0"],
                             env=environment)
    checkpoint = tmp_path / "checkpoint.jsonl"
    wait_until(lambda: checkpoint.exists() and len(checkpoint.read_text().splitlines()) > 1, 900)
    script.terminate()
    assert script.wait(120) == 130
    assert checkpoint.stat().st_uid == OWNER
    assert not containers()


def test_a_container_killed_and_restarted_gives_the_local_counts(testbed, processes, tmp_path):
    command, environment = testbed
    script = processes.start([*command, "--out", tmp_path, *overrides(
        {**WORK, "run.realtime": "true", "nodes.timeout": 1, "nodes.wait": 300})], env=environment)
    wait_until(lambda: script.poll() is not None or containers("controller"), 900)
    assert script.poll() is None, script.log()
    victim, = containers("relay2")
    wait_until(lambda: "held by" in subprocess.getoutput(f"docker logs {victim}"))
    call("docker", "kill", victim)
    wait_until(lambda: "relay2:7000) does not answer" in script.log())

    # The run now waits, which gives time to look around.
    assert inspect(f"{PROJECT}_default")["Internal"]
    for name in set(NODES) - {"relay2"} | {"controller"}:
        assert inside(name, "find", "/etc", "/scenario" if name == "controller" else "/tmp",
                      "-name", "*.secret", "-printf", "%f ", "-o", "!", "-readable",
                      "-prune").split() == [f"{name}.secret"]
        assert int(inside(name, "id", "-u")) != 0
    wait_until(lambda: inspect(*containers("relay3"))["State"]["Health"]["Status"] == "healthy")

    call("docker", "start", victim)
    output = script.communicate(timeout=300)[0]
    assert script.returncode == 0, script.log()
    assert counts(parse_rows(output)) == counts(run(WORK))
