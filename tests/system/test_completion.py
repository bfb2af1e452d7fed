"""The completion script, with Tab pressed in real shells."""
import os
import pty
import re
import subprocess

import pytest

from harness import BIN, ROOT
from tools import read_to_end, require

SHELLS = {
    "bash": (["bash", "--norc", "-i"], ""),
    "zsh": (["zsh", "-f", "-i"], "bindkey -e; autoload -U +X compinit bashcompinit; "
                                 "compinit -u -D; bashcompinit; "),
}
LINES = {
    "relaylab keyg\t": "relaylab keygen",
    "relaylab run --sha\t": "relaylab run --shard",
    "relaylab check --res\t": "relaylab check --resolved",
    "relaylab report --y-l\t": "relaylab report --y-label",
    "relaylab check --sha\t": "relaylab check --sha",
    "relaylab run swe\t": "relaylab run sweep.ini",
    "relaylab run a.ini --set phy.modu\tq\t": "relaylab run a.ini --set phy.modulation=qpsk",
    "relaylab run --set receiver.sampling=single,f\t":
        "relaylab run --set receiver.sampling=single,fractional",
    "relaylab-relay --listen tcp://a:1 --ins\t": "relaylab-relay --listen tcp://a:1 --insecure",
}


@pytest.mark.parametrize("shell", ["bash", pytest.param("zsh", marks=pytest.mark.integration)])
def test_tab_completes_commands_options_keys_choices_and_files(shell, tmp_path):
    require(shell)
    command, preamble = SHELLS[shell]
    (tmp_path / "sweep.ini").touch()
    terminal, other_end = pty.openpty()
    process = subprocess.Popen(
        ["timeout", "-s", "KILL", "100", "setsid", "--wait", "--ctty", *command], cwd=tmp_path,
        stdin=other_end, stdout=other_end, stderr=other_end,
        env={"PATH": f"{BIN}:{os.environ['PATH']}", "TERM": "xterm", "HOME": str(tmp_path),
             "SCRIPT": str(ROOT / "deploy/completion.bash")})
    os.close(other_end)
    # Ctrl-A goes to the start of the completed line, to print it instead of running it.
    typed = [f'{preamble}source "$SCRIPT"', *(f"{line}\x01echo >>lines " for line in LINES), "exit"]
    os.write(terminal, "".join(f"{line}\n" for line in typed).encode())
    screen = read_to_end(terminal)
    os.close(terminal)
    process.wait()
    assert (tmp_path / "lines").read_text().splitlines() == list(LINES.values()), screen
    assert not re.search("not found|bad substitution", screen)
