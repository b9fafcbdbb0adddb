"""Runs shell commands as someone at a terminal would."""
import contextlib
import os
import pty
import re
import subprocess
from pathlib import Path

from support import HENCE


def on_terminal(script, directory, **variables):
    """Gives what is left on the screen. Every command must succeed."""
    screen, terminal = pty.openpty()
    path = f"{Path(HENCE).parent}{os.pathsep}{os.environ['PATH']}"
    shown = b""
    with subprocess.Popen(["bash", "-ec", script], cwd=directory, stdin=subprocess.DEVNULL,
                          stdout=terminal, stderr=terminal,
                          env={**os.environ, "PATH": path, "no_proxy": "*", **variables}) as shell:
        os.close(terminal)
        with contextlib.suppress(OSError):  # A terminal's end is reported as an error.
            while piece := os.read(screen, 65536):
                shown += piece
        os.close(screen)
    text = re.sub("\r[^\r\n]*\033\\[K", "", re.sub("\r+\n", "\n", shown.decode()))
    if shell.returncode:
        raise AssertionError(f"{script}\ngave {shell.returncode}:\n{text}")
    return text
