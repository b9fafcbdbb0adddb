"""Packages the build that is under test, and uses the package's contents outside the checkout."""
import gzip
import re
import shlex
import sys
import unittest
from pathlib import Path

from clients import ClientTest, run
from support import HENCE, ROOT, SANITIZED

BUILD = Path(HENCE).parent
HEADER = (ROOT / "include/hence.h").read_text()
DECLARED = set(re.findall(r"(?m)^HENCE_API\s[^(]*?(hence_\w+)\(", HEADER))


@unittest.skipIf(SANITIZED, "a sanitized build is not packaged")
class Package(ClientTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", cls.directory / "made")
        [cls.deb] = (cls.directory / "made").glob("hence_*.deb")
        run("dpkg-deb", "--extract", cls.deb, cls.directory / "root")
        cls.prefix = cls.directory / "root/usr"
        [cls.lib] = (path.parent for path in cls.prefix.rglob("libhence.so.1"))

    def test_the_program(self):
        self.check_program(self.prefix / "bin/hence")
        self.assertEqual(run(self.prefix / "bin/hence", "--version"),
                         "hence " + run("dpkg-deb", "--field", self.deb, "Version"))

    def test_cmake_finds_both_libraries(self):
        self.check_cmake_clients(f"-DCMAKE_PREFIX_PATH={self.prefix}")

    def test_pkg_config_finds_both_libraries(self):
        for static in [], ["--static"]:
            flags = run("pkg-config", "--cflags", "--libs", *static, "hence",
                        PKG_CONFIG_PATH=self.lib / "pkgconfig")
            if static:
                flags = flags.replace("-lhence", "-l:libhence.a")
            client = self.scratch() / "ask"
            run("cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror",
                ROOT / "examples/c/ask.c", "-o", client, *shlex.split(flags))
            self.check_client(client, LD_LIBRARY_PATH="" if static else self.lib)

    def test_python_uses_the_shared_library(self):
        self.check_client(sys.executable, self.prefix / "share/doc/hence/examples/python/ask.py",
                          LD_LIBRARY_PATH=self.lib)

    def test_the_header_is_also_cpp(self):
        source = self.scratch() / "version.cpp"
        source.write_text("#include <hence.h>\nint main() { return !hence_version(); }\n")
        run("c++", "-Wall", "-Wextra", "-Werror", source, "-o", source.with_suffix(""),
            f"-I{self.prefix}/include", f"-L{self.lib}", "-lhence")

    def test_the_libraries_export_the_header_and_nothing_else(self):
        self.assertIn("hence_open", DECLARED)
        for table, name in ("--dynamic", "libhence.so"), ("--extern-only", "libhence.a"):
            symbols = run("nm", table, "--defined-only", self.lib / name)
            self.assertEqual(set(re.findall(r"(?m)^\w+ \w (\S+)$", symbols)), DECLARED)

    def test_it_depends_on_what_is_linked_and_what_is_loaded_later(self):
        named = set(re.findall(r"[\w.+-]+", run("dpkg-deb", "--field", self.deb, "Depends")))
        # The linker may put a string straight after other data, with no NUL before it.
        sonames = set(re.findall(rb"(lib[\w-]+\.so(?:\.\d+)+)\0",
                                 (self.prefix / "bin/hence").read_bytes()))
        self.assertLessEqual({b"liblmdb.so.0", b"libmicrohttpd.so.12"}, sonames)
        for soname in sonames:
            owners = run("dpkg-query", "--search", "*/" + soname.decode())
            self.assertTrue(named & set(re.findall(r"(?m)^[^:]+", owners)), owners)

    def test_the_man_page_and_the_changelog_are_packed(self):
        def unpacked(name):
            return gzip.decompress((self.prefix / "share" / name).read_bytes()).decode()

        self.assertEqual(unpacked("man/man1/hence.1.gz"), run(HENCE, "--manual"))
        changelog = self.scratch() / "changelog"
        changelog.write_text(unpacked("doc/hence/changelog.gz"))
        self.assertEqual(run("dpkg-parsechangelog", "-l", changelog, "-S", "Version"),
                         run("dpkg-deb", "--field", self.deb, "Version"))

    def test_the_copyright_file_covers_what_is_built_in(self):
        text = (self.prefix / "share/doc/hence/copyright").read_text()
        self.assertTrue(text.startswith((ROOT / "LICENSE").read_text()))
        for package in "libxxhash-dev", "libjs-codemirror", "libjs-d3":
            self.assertIn(Path(f"/usr/share/doc/{package}/copyright").read_text(), text)

    def test_cmake_install_gives_the_same_files(self):
        prefix = self.scratch()
        run("cmake", "--install", BUILD, "--prefix", prefix)
        self.check_program(prefix / "bin/hence")
        installed, packaged = ({str(path.relative_to(top)) for path in top.rglob("*")}
                               for top in (prefix, self.prefix))
        self.assertEqual(installed ^ packaged, {"share/man/man1/hence.1",
                                                "share/man/man1/hence.1.gz",
                                                "share/doc/hence/changelog.gz"})
        for name, flag in (("man/man1/hence.1", "--manual"),
                           ("bash-completion/completions/hence", "--completion")):
            self.assertEqual((prefix / "share" / name).read_text(), run(HENCE, flag))


class Header(unittest.TestCase):
    def test_every_function_has_a_comment(self):
        self.assertEqual(re.findall(r"(?m)(?<!\*/\n)^HENCE_API.*", HEADER), [])


if __name__ == "__main__":
    unittest.main()
