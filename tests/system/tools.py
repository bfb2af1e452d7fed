"""Runs programs other than relaylab's."""
import os
import shutil
import subprocess

import pytest


def call(*words, **options):
    """The standard output of a command that has to succeed."""
    done = subprocess.run([str(word) for word in words], stdout=subprocess.PIPE, text=True,
                          **options)
    assert done.returncode == 0, f"{done.args} printed:\n{done.stdout}"
    return done.stdout


def require(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")


def read_to_end(terminal):
    output = b""
    try:
        while chunk := os.read(terminal, 4096):
            output += chunk
    except OSError:
        pass
    return output.decode()
