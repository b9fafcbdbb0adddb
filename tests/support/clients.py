"""The main job, as each way of getting Hence must do it."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import ROOT

FAMILY = [ROOT / "examples/family/people.ttl", ROOT / "examples/family/rules.dlog"]
QUERY = "SELECT ?who ?n { ?who a :Founder ; :descendants ?n }"
ANSWER = "http://example.org/greek#gaia\t7\n"


def run(*words, status=0, cwd=None, **variables):
    """Gives standard output, or after a failure standard error."""
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MAKELEVEL")}
    environment.update((name, str(value)) for name, value in variables.items())
    done = subprocess.run([*map(str, words)], cwd=cwd, env=environment, capture_output=True,
                          text=True, stdin=subprocess.DEVNULL)
    if done.returncode != status:
        raise AssertionError(f"{words} gave {done.returncode}:\n{done.stdout}\n{done.stderr}")
    return done.stderr if status else done.stdout


class ClientTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        directory = tempfile.TemporaryDirectory(prefix="hence-test-")
        cls.addClassCleanup(directory.cleanup)
        cls.directory = Path(directory.name)

    def scratch(self):
        return Path(tempfile.mkdtemp(dir=self.directory))

    def check_program(self, program):
        here = self.scratch()
        run(program, "load", "kb", *FAMILY, cwd=here)
        self.assertEqual(run(program, "query", "kb", "-q", QUERY, "--format", "csv", cwd=here),
                         "who,n\n" + ANSWER.replace("\t", ","))

    def check_client(self, *client, **variables):
        """Loads, reopens, and reports a bad file without losing anything."""
        here = self.scratch()
        (here / "bad.ttl").write_text(":harmonia :parentOf :semele .\n:semele :parentOf .\n")
        self.assertEqual(run(*client, "kb", QUERY, *FAMILY, cwd=here, **variables), ANSWER)
        self.assertRegex(run(*client, "kb", QUERY, "bad.ttl", status=1, cwd=here, **variables),
                         r"^bad\.ttl:2:\d+: ")
        self.assertEqual(run(*client, "kb", QUERY, cwd=here, **variables), ANSWER)

    def check_cmake_clients(self, *options):
        """Builds examples/c, and gives the build's directory."""
        build = self.scratch()
        run("cmake", "-S", ROOT / "examples/c", "-B", build, *options)
        run("cmake", "--build", build, "-j", len(os.sched_getaffinity(0)))
        for name, shared in ("ask", True), ("ask_static", False):
            self.check_client(build / name)
            self.assertEqual("libhence.so.1" in run("readelf", "-d", build / name), shared)
        return build
