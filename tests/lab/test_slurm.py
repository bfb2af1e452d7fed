"""The job array on a real Slurm of one node, which listens on loopback alone."""
import os
import pathlib
import socket
import tempfile

import pytest

from harness import BIN, ROOT, Processes, counts, overrides, parse_rows, relaylab, run, wait_until
from tools import call

SWEEP = {"channel.snr_db": "0:4:16", "channel.taps": "1, 3"}
CONFIGURATION = """
ClusterName=relaylab
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES
"""


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    """Gives a function that runs a command where Slurm is: in a network that has only loopback."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = pathlib.Path(temporary)
        folder.chmod(0o755)
        configuration = folder / "slurm.conf"
        configuration.write_text(CONFIGURATION.format(folder=folder,
                                                      host=socket.gethostname().split(".")[0]))
        environment = {**os.environ, "SLURM_CONF": str(configuration),
                       "PATH": f"{BIN}:{os.environ['PATH']}"}
        namespace = f"relaylab-{os.getpid()}-slurm"
        inside = ["nsenter", f"--net=/run/netns/{namespace}"]

        def command(*words, **options):
            return call(*inside, *words, env=environment, **options)

        processes = Processes(tmp_path_factory.mktemp("logs"))
        call("ip", "netns", "add", namespace)
        try:
            # Slurm resolves names only for address families that have more than 127.0.0.1.
            command("ip", "-batch", "-", input="link set lo up\naddress add 127.0.0.2/8 dev lo")
            call("mungekey", "--create", "--keyfile", folder / "munge.key")
            processes.start(["munged", "--foreground", *(
                f"--{option}={folder}/munge.{option.removesuffix('-file')}"
                for option in ["socket", "key-file", "pid-file", "seed-file"])])
            wait_until((folder / "munge.socket").exists)
            for daemon in ["slurmctld", "slurmd"]:
                processes.start([*inside, daemon, "-D"], env=environment)
            wait_until(lambda: command("sinfo", "--noheader", "--format=%T").strip() == "idle")
            yield command
        finally:
            for process in reversed(processes.started):
                process.terminate()
                process.wait(60)
            processes.close()
            call("ip", "netns", "delete", namespace)


def submit_and_wait(slurm, folder, out):
    """Returns the merge's exit status."""
    merge = slurm(ROOT / "deploy/slurm/submit", 3, out, *overrides(SWEEP), cwd=folder).strip()
    wait_until(lambda: not slurm("squeue", "--noheader"), 300)
    return int(slurm("scontrol", "show", "job", merge).split("ExitCode=")[1].split(":")[0])


def test_a_job_array_and_its_merge_give_the_plain_counts(slurm, tmp_path):
    assert submit_and_wait(slurm, tmp_path, "my 10% sweep") == 0
    rows = parse_rows((tmp_path / "my 10% sweep/results.csv").read_text())
    assert counts(rows) == counts(run(SWEEP))


def test_the_merge_names_a_shard_that_failed(slurm, tmp_path):
    (tmp_path / "out.shards").mkdir()
    relaylab("run", "--out", tmp_path / "out.shards/2", "--no-report")
    assert submit_and_wait(slurm, tmp_path, "out") == 2
    assert "out.shards/2" in (tmp_path / "out.shards/merge.log").read_text()
