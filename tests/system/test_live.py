"""Continuous runs, and relaylab set."""
import os
import pty
import re
import select
import signal
import subprocess
import sys

import pytest

from harness import command_line, parse_rows, relaylab, run, wait_until

LIVE = {"run.continuous": "true", "run.max_bits": 1e15, "phy.cp": 14, "channel.snr_db": 15}
PACED = {**LIVE, "run.realtime": "true", "phy.sample_rate": 1e6}
COUNTS = ("bits", "bit_errors", "codeword_errors", "drops")


def start(processes, settings, *arguments):
    running = processes.relaylab("run", *arguments, settings=settings)
    wait_until(lambda: "relaylab set" in running.log())
    return running


def change(running, *changes, status=0):
    return relaylab("set", "--pid", running.pid, *changes, status=status)


def sample_of(done):
    return int(re.search(r"@(\d+) = ", done.stdout)[1])


def run_on(running, samples=100000):
    """Changes nothing, until the run has gone on for that long."""
    def now():
        return sample_of(change(running, "rd1.delay=0"))
    first = now()
    wait_until(lambda: now() > first + samples)


def interrupt(running):
    running.send_signal(signal.SIGINT)
    assert running.wait(30) == 130
    [row] = parse_rows(running.stdout.read())
    return row


def logged(text):
    return dict(re.findall(r"^(\S+@\d+) = (\S+)$", text, re.MULTILINE))


def assert_replays(row, settings, schedule):
    settings = {**settings, "run.realtime": "false", "run.max_bits": row["bits"]}
    [again], [unchanged] = run({**settings, **schedule}), run(settings)
    assert [again[name] for name in COUNTS] == [row[name] for name in COUNTS]
    assert unchanged["bit_errors"] != row["bit_errors"]


@pytest.mark.parametrize("settings", [
    PACED,
    {**LIVE, "nodes.transport": "inproc", "phy.relays": 4, "channel.snr_db@1e12": 3},
    {**PACED, "receiver.detector": "coherent", "receiver.sampling": "fractional",
     "run.drop_blocks": 50, "rd2.skew_ppm": -200, "channel.delay": 3},
], ids=["paced", "unpaced", "coherent"])
def test_the_log_replays_to_the_very_same_counts(processes, settings):
    running = start(processes, settings)
    told = ""
    for changes in (["channel.snr_db=8"], ["rd2.delay=2.5", "channel.delay=1"],
                    ["channel.delay=0"], ["RD2.enabled = no"], ["rd2.enabled=true"]):
        told += change(running, *changes).stdout
    run_on(running, 5000000 if "run.realtime" not in settings else 100000)
    row = interrupt(running)
    assert len(logged(told)) == 6 and logged(told).items() <= logged(running.log()).items()
    assert_replays(row, settings, logged(running.log()))


@pytest.mark.parametrize("victim", ["source", "relay1", "dest"])
def test_changes_outlive_a_node(processes, network, victim):
    running = start(processes, {**PACED, **network.settings})
    change(running, "channel.snr_db=8")
    network.kill(victim)
    waiting = processes.relaylab("set", "--pid", running.pid, "rd2.delay=0.5")
    network.start(victim)
    assert waiting.wait(30) == 0
    run_on(running)
    assert_replays(interrupt(running), PACED, logged(running.log()))


def test_changes_outlive_the_controller_in_its_folder(processes, tmp_path):
    for step in ("channel.snr_db=8", "rd2.enabled=false"):
        running = start(processes, PACED, "--out", tmp_path)
        change(running, step)
        run_on(running)
        if step.startswith("channel"):
            running.kill()
            running.wait()
    row = interrupt(running)
    schedule = logged((tmp_path / "changes.ini").read_text())
    assert {"8", "false"} <= set(schedule.values())
    assert_replays(row, PACED, schedule)


def test_a_recording_holds_the_changes(processes, tmp_path):
    running = start(processes, PACED, "--record", tmp_path)
    change(running, "channel.snr_db=8", "channel.delay=0.5")
    run_on(running)
    row = interrupt(running)
    [decoded] = parse_rows(relaylab("decode", tmp_path).stdout)
    assert [decoded[name] for name in COUNTS] == [row[name] for name in COUNTS]


def test_one_long_drop_shows_its_rate_and_that_since_the_change():
    reader, terminal = pty.openpty()
    settings = {**PACED, "run.drop_blocks": 2e9, "channel.doppler": 0.001, "channel.snr_db": 40}
    running = subprocess.Popen(command_line("run", settings=settings), stderr=terminal,
                               stdout=subprocess.DEVNULL, env={**os.environ, "TERM": "xterm"})

    def shown(pattern):
        ready = select.select([reader], [], [], 0.1)[0]
        return ready and re.search(pattern, os.read(reader, 65536).decode())

    try:
        assert float(wait_until(lambda: shown(r"BER (\S+) in \S+e\+05 bits"))[1]) < 0.01
        change(running, "channel.snr_db=-40")
        found = wait_until(lambda: shown(r"BER (\S+) in.*?last change (\S+) in \S+e\+05"))
        assert float(found[1]) < 0.45 and float(found[2]) == pytest.approx(0.5, abs=0.01)
    finally:
        running.kill()
        running.wait()
        os.close(reader)
        os.close(terminal)


def test_a_delay_beyond_the_prefix_is_warned_of(processes):
    running = start(processes, PACED)
    assert not change(running, "channel.delay=6.5").stderr
    assert "phy.cp = 15" in change(running, "channel.delay=7").stderr
    assert "exceeds the prefix of 14" in running.log()


def test_a_bad_change_is_refused_whole_and_the_run_goes_on(processes):
    running = start(processes, PACED)
    for bad, cause in [("phy.cp=3", "cannot change"), ("rd3.delay=1", "the run has 2"),
                       ("channel.delay=0,5", "one value"), ("channel.delay=-1", "channel.delay"),
                       ("channel.dealy=1", "did you mean"), ("channel.delay@5=1", "@"),
                       ("channel.delay", "KEY=VALUE")]:
        assert cause in change(running, "channel.snr_db=3", bad, status=2).stderr
    assert not logged(running.log())
    change(running, "channel.snr_db=3")


def test_set_finds_the_only_run_and_lists_several(processes):
    first = start(processes, PACED)
    done = relaylab("set", "channel.snr_db=9", status=None)
    if "continuous runs" in done.stderr:
        pytest.skip("this user has another continuous run")
    assert logged(done.stdout) == logged(first.log()) != {}
    second = start(processes, PACED)
    listed = relaylab("set", "channel.snr_db=9", status=2).stderr
    assert str(first.pid) in listed and str(second.pid) in listed
    assert "no continuous run" in relaylab("set", "--pid", os.getpid(), "rd1.delay=1",
                                           status=2).stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_cannot_command_the_run(processes):
    running = start(processes, PACED)
    client = f"""
import contextlib, os, socket
os.setuid(65534)
line = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
line.connect("\\0relaylab-set-0-{running.pid}")
with contextlib.suppress(ConnectionError):
    line.send(b'{{"format": 1, "changes": {{"channel.snr_db": "3"}}}}')
    assert line.recv(1000) == b""
"""
    subprocess.run([sys.executable, "-c", client], check=True, timeout=30)
    assert logged(change(running, "rd1.delay=1").stdout) == logged(running.log())


def test_a_point_that_ends_before_its_schedule_gets_a_warning():
    settings = {"channel.snr_db": 10, "channel.snr_db@1e6": 30, "run.max_bits": 1e6}
    assert "before the change at sample 1000000" in relaylab("run", settings=settings).stderr
    assert "warning" not in relaylab("run", settings={**settings, "run.precision": 0}).stderr
