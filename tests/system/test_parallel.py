"""The GNU parallel example."""
import os
import subprocess

import pytest

from harness import BIN, ROOT, counts, parse_rows, run
from tools import require

pytestmark = pytest.mark.integration


def parallel_sweep(*arguments):
    require("parallel")
    return subprocess.run([ROOT / "deploy/slurm/parallel-sweep", *arguments], capture_output=True,
                          text=True, env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"})


def test_shards_under_gnu_parallel_give_the_plain_counts(tmp_path):
    scenario, out = tmp_path / "it's {} $(a) sweep.ini", tmp_path / "out {1} `b`"
    scenario.write_text("channel.snr_db = 0:4:16\n")
    for _ in ["start", "resume"]:
        done = parallel_sweep("3", out, scenario, "--set", "channel.taps=1, 3")
        assert done.returncode == 0, done.stderr
        assert (counts(parse_rows((out / "results.csv").read_text()))
                == counts(run({"channel.taps": "1, 3"}, scenario)))


@pytest.mark.parametrize("arguments", [["0"], ["many"], ["2", "--set", "phy.relay=2"]])
def test_a_mistake_is_refused_before_a_shard_starts(tmp_path, arguments):
    done = parallel_sweep(arguments[0], tmp_path / "out", *arguments[1:])
    assert done.returncode == 2 and done.stderr
    assert not list(tmp_path.iterdir())
