"""The commands of docs/sdr.md, with free ports in the place of the page's."""
import os
import re
import subprocess

import pytest

from harness import BIN, ROOT, counts, parse_rows
from waveforms import free_port


def run_blocks(folder, kind, edit=str):
    page = (ROOT / "docs" / "sdr.md").read_text()
    blocks = re.findall(rf"^```{kind}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    ports = {}
    script = re.sub(r"\b555\d\b", lambda port: ports.setdefault(port[0], str(free_port())),
                    edit("".join(blocks)))
    environment = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}",
                   "EXAMPLES": ROOT / "deploy" / "gnuradio"}
    # `timeout` ends the background commands too.
    done = subprocess.run(["timeout", "120", "sh", "-ec", script], cwd=folder, env=environment,
                          text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_commands_work_and_the_replay_matches(tmp_path):
    replayed = parse_rows("\n".join(run_blocks(tmp_path, "sh").splitlines()[-2:]))
    assert counts(replayed) == counts(parse_rows((tmp_path / "live" / "results.csv").read_text()))
    assert (tmp_path / "live" / "changes.ini").read_text().count("@") == 3
    assert (tmp_path / "twice.cf32").stat().st_size > 0
    assert (tmp_path / "late" / "report" / "subcarriers.gp").exists()


@pytest.mark.integration
def test_the_gnu_radio_example_works(tmp_path):
    pytest.importorskip("gnuradio.digital", reason="GNU Radio is not installed")
    (tmp_path / "capture").mkdir()
    (tmp_path / "capture" / "scenario.ini").write_text("channel.snr_db = 20\n" * 60)
    ports = 'ofdm_link.py" --to tcp://127.0.0.1:5555 --back tcp://127.0.0.1:5556'
    output = run_blocks(tmp_path, "sh gnuradio", lambda text: text.replace('ofdm_link.py"', ports))
    assert "1200 bytes arrived intact" in output
