"""Another CMake project fetches Hence from a local git URL and builds it, without optimisation."""
import shutil
import unittest

from clients import ClientTest, run
from support import ROOT, SANITIZED


@unittest.skipIf(SANITIZED, "this makes a build of its own, so once is enough")
class FetchContent(ClientTest):
    def test_the_program_and_both_libraries(self):
        # A copy, so that edits that are not yet committed are tested.
        origin = self.directory / "origin"
        shutil.copytree(ROOT, origin, ignore=lambda folder, names: [
            name for name in names if folder == str(ROOT) and name.startswith((".", "build"))])
        for words in ["init", "--initial-branch=main"], ["add", "."], ["commit", "-m", "Copy"]:
            run("git", "-c", "user.name=test", "-c", "user.email=test@example.org",
                "-c", "commit.gpgsign=false", *words, cwd=origin)
        build = self.check_cmake_clients(f"-DHENCE_GIT={origin.as_uri()}", "-DCMAKE_C_FLAGS=-O0")
        self.check_program(build / "_deps/hence-build/hence")

        run("cmake", "--install", build, "--prefix", self.directory / "prefix")
        self.assertFalse((self.directory / "prefix").exists(), "Hence joined its user's install")
        self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", (build / "CMakeCache.txt").read_text())


if __name__ == "__main__":
    unittest.main()
