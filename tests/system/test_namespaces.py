"""Runs with CURVE in which the controller and every node have a host of their own."""
import pytest

from harness import counts, parse_rows, run, wait_until
from namespaces import HOSTS, Hosts, SpreadNetwork, require_namespaces

pytestmark = pytest.mark.integration

WORK = {"channel.taps": 3, "channel.delay": 1.5, "channel.snr_db": "10,20", "run.precision": 0,
        "run.max_bits": 4e5, "phy.sample_rate": 1e6}
# Pacing makes the run last long enough to disturb, on any machine.
PACED = {**WORK, "run.realtime": "true", "nodes.timeout": 0.7}


@pytest.fixture
def hosts(tmp_path):
    require_namespaces()
    made = Hosts(tmp_path)
    try:
        made.create()
        yield made
    finally:
        made.close()


@pytest.fixture
def network(processes, keys, hosts):
    return SpreadNetwork(processes, keys, hosts, hosts.ipv4)


def assert_local_counts(controller):
    output = controller.communicate(timeout=120)[0]
    assert controller.returncode == 0, controller.log()
    assert counts(parse_rows(output)) == counts(run(WORK))


def start_paced_run(network, changes=None):
    controller = network.controller("run", {**PACED, **(changes or {})})
    network.wait_until_running()
    return controller


@pytest.mark.parametrize("listen", ["*", None], ids=["every interface", "own address"])
@pytest.mark.parametrize("address", ["{ipv4}", "[{ipv6}]", "{name}.ipv4.test", "{name}.ipv6.test"])
def test_addresses_and_names_give_the_local_counts(processes, keys, hosts, address, listen):
    addresses = {name: address.format(name=name, ipv4=hosts.ipv4[name], ipv6=hosts.ipv6[name])
                 for name in HOSTS}
    assert_local_counts(SpreadNetwork(processes, keys, hosts, addresses, listen)
                        .controller("run", WORK))


@pytest.mark.parametrize("name", ["source", "relay2", "dest"])
def test_a_restart_of_each_role_gives_the_local_counts(network, name):
    controller = start_paced_run(network)
    network.kill(name)
    wait_until(lambda: "does not answer" in controller.log())
    network.start(name)
    assert_local_counts(controller)


@pytest.mark.parametrize("name, others", [
    ("source", ["controller"]), ("relay1", ["controller"]), ("dest", ["controller"]),
    ("relay2", ["controller", "source", "dest"]), ("controller", HOSTS[1:]),
], ids=["source's control", "relay's control", "dest's control", "relay", "controller"])
def test_a_healed_partition_gives_the_local_counts(hosts, network, name, others):
    controller = start_paced_run(network)
    for other in others:
        hosts.cut(name, other)
    wait_until(lambda: "does not answer" in controller.log())
    hosts.heal()
    assert_local_counts(controller)


@pytest.mark.parametrize("end", ["source", "dest"])
def test_a_healed_iq_link_gives_the_local_counts(hosts, network, end):
    controller = start_paced_run(network)
    hosts.cut("relay2", end)
    wait_until(lambda: "running the unfinished drops again" in controller.log())
    assert {row["reachable"] for row in network.status().values()} == {"yes"}
    hosts.heal()
    assert_local_counts(controller)


def test_a_host_that_reboots_while_cut_off_gives_the_local_counts(hosts, network):
    """Its peers see no connection close, as after a power cut."""
    controller = start_paced_run(network)
    for other in ["controller", "relay1", "relay2"]:
        hosts.cut("dest", other)
    network.kill("dest")
    network.start("dest")
    wait_until(lambda: "does not answer" in controller.log())
    hosts.heal()
    assert_local_counts(controller)


@pytest.mark.parametrize("other", ["controller", "source", "dest"])
def test_a_partition_that_lasts_ends_the_run_with_the_relays_name(hosts, network, other):
    controller = start_paced_run(network, {"nodes.wait": 0.5})
    hosts.cut("relay2", other)
    assert controller.wait(60) == 1
    assert "relay2" in controller.log().splitlines()[-1]


def test_packet_loss_gives_the_local_counts(hosts, network):
    for name in HOSTS:
        hosts.drop(name, "meta l4proto tcp numgen random mod 100 < 3")
    assert_local_counts(network.controller("run", {**WORK, "nodes.timeout": 2}))
    assert all(hosts.dropped_packets(name) > 20 for name in HOSTS[2:])
