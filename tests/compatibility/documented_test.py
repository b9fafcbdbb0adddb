"""Reads the first release's backups and logs by docs/internals/formats.md alone, sharing no code
with the product, and compares what it finds with what that release showed. Reads a full copy of the
present format in the same way."""
import ctypes
import json
import re
import tarfile
import unittest
from itertools import accumulate
from pathlib import Path

from support import PREFIX, ROOT, CommandTest

XSD = "http://www.w3.org/2001/XMLSchema#"
ESCAPES = {"\n": "\\n", '"': '\\"', "\\": "\\\\", "\0": "\\u0000"}


class Digest(ctypes.Structure):
    _fields_ = [("low", ctypes.c_uint64), ("high", ctypes.c_uint64)]


XXHASH, ZSTD = ctypes.CDLL("libxxhash.so.0"), ctypes.CDLL("libzstd.so.1")
XXHASH.XXH3_64bits.restype = ZSTD.ZSTD_getFrameContentSize.restype = ctypes.c_uint64
XXHASH.XXH3_128bits.restype = Digest


def hash_of(data):
    return XXHASH.XXH3_64bits(data, ctypes.c_size_t(len(data)))


def digest_of(data):
    digest = XXHASH.XXH3_128bits(data, ctypes.c_size_t(len(data)))
    return (digest.high << 64 | digest.low).to_bytes(16, "big")


def unzigzag(number):
    return number >> 1 ^ -(number & 1)


def fixed_iris():
    source = (ROOT / "storage/values/id.h").read_text()
    spaces = dict(re.findall(r'#define (\w+) "(.*)"', source))
    return {number: f"<{spaces[space]}{name}".encode() for number, (space, name) in
            enumerate(re.findall(r'X\(\w+, (\w+) "(\w+)"\)', source), 2)}


class Bytes:
    def __init__(self, data, sealed=False):
        self.data, self.at = data, 0
        assert not sealed or self.number(4) == hash_of(data[4:]) & 0xFFFFFFFF

    def __bool__(self):
        return self.at < len(self.data)

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data)
        return self.data[self.at - size:self.at]

    def number(self, size):
        return int.from_bytes(self.take(size), "big")

    def varint(self):
        byte = self.number(1)
        return byte if byte < 128 else byte - 128 | self.varint() << 7

    def text(self):
        return self.take(self.varint())

    def list(self, item):
        return [item() for _ in range(self.varint())]

    def id_key(self):
        first = self.number(1)
        return first >> 4 << 60 | self.number(first & 15)

    def frames(self):
        while self:
            packed = self.take(self.number(4))
            size = ctypes.c_size_t(len(packed))
            out = ctypes.create_string_buffer(ZSTD.ZSTD_getFrameContentSize(packed, size))
            assert ZSTD.ZSTD_decompress(out, ctypes.c_size_t(len(out)), packed, size) == len(out)
            yield Bytes(out.raw)


def term_block(value):
    block, terms = Bytes(value, sealed=True), []
    for _ in range(block.number(1)):
        (prefix, distance), suffix, middle = divmod(block.varint(), 8), block.varint(), block.text()
        model = terms[-1 - distance] if prefix or suffix else b""
        terms.append(model[:prefix] + middle + model[len(model) - suffix:])
    assert not block
    return terms


def sequence(trailer, count):
    values, width = [], trailer.number(1)
    if width == 255:
        while len(values) < count:
            length = trailer.number(1)
            values += [(values[-1] if values else 0) + unzigzag(trailer.varint())] * length
        return values
    base = trailer.varint()
    packed = int.from_bytes(trailer.take((count * width + 7) // 8), "little")
    values = [base + (packed >> i * width & (1 << width) - 1) for i in range(count)]
    for _ in range(trailer.number(1)):
        place = trailer.number(1)
        values[place] = base + unzigzag(trailer.varint())
    return values


def ranked_block(value, arity):
    """Each row, whether it is explicit, its flag and its rank."""
    block = Bytes(value, sealed=True)
    count = block.number(1)
    rows = list(coded_rows(block, count or value[-1], arity))
    derived = sum(not explicit for _, explicit in rows)
    flags = rounds = steps = [0] * derived
    if not count:
        trailer = Bytes(block.take(int.from_bytes(value[-3:-1], "big")))
        flags = sequence(trailer, derived)
        rounds = sequence(trailer, derived) if trailer else rounds
        steps = sequence(trailer, derived) if trailer else steps
        assert not trailer and block.take(3)
    assert not block
    marks = zip(flags, (256 * number + step for number, step in zip(rounds, steps)))
    return [(row, explicit, *((0, 0) if explicit else next(marks))) for row, explicit in rows]


def row_block(value, arity):
    return [(row, explicit) for row, explicit, _, _ in ranked_block(value, arity)]


def databases_in(copy):
    databases = [{} for _ in range(26)]
    for frame in Bytes(copy).frames():
        while frame:
            database, key = frame.varint(), frame.text()
            databases[database][key] = frame.text()
    return databases


def coded_rows(block, count, arity):
    row, bits = [0] * arity, (arity - 1).bit_length()
    for _ in range(count):
        first = block.number(1)
        column = first >> 1 & (1 << bits) - 1
        row[column] += (first & 127) >> 1 + bits
        row[column] += block.varint() << 6 - bits if first > 127 else 0
        for later in range(column + 1, arity):
            code = block.varint()
            row[later] = ((code >> 1 & 7) << 60 | code >> 4 if code & 1
                          else row[later] + unzigzag(code >> 1))
        yield list(row), first & 1


def spell(term, terms, label_tag):
    tag, payload = divmod(term, 1 << 60)
    if tag == 1:
        return f"_:b{label_tag:06x}n{payload}"
    if tag:
        digits, places = unzigzag(payload >> 4), payload & 15
        decimal = f"{abs(digits):0{places + 1}}"
        lexical, datatype = {
            2: (unzigzag(payload), "integer"), 3: ("true" if payload else "false", "boolean"),
            4: (f"{'-' * (digits < 0)}{decimal[:-places]}.{decimal[-places:]}", "decimal"),
            5: (f"{payload // 10000:04}-{payload // 100 % 100:02}-{payload % 100:02}", "date")}[tag]
        return f'"{lexical}"^^<{XSD}{datatype}>'
    mark, rest, after = terms[term][:1], Bytes(terms[term][1:]), ""
    if mark in b"<(":
        return f"<{rest.data.decode()}>" if mark == b"<" else "_:sk" + rest.take(16).hex()
    if mark == b"@":
        after = "@" + rest.take(rest.data.index(b'"') + 1)[:-1].decode()
    elif mark == b"^":
        after = "^^" + spell(rest.varint(), terms, label_tag)
    return '"' + rest.data[rest.at:].decode().translate(str.maketrans(ESCAPES)) + '"' + after


def line(ids, terms, label_tag):
    return " ".join(spell(term, terms, label_tag) for term in ids) + " ."


class Unit(Bytes):
    """Walks a unit, counting the ids that it takes from its entry."""

    constants = 0

    def argument(self):
        self.constants += self.varint() == 0

    def atom(self):
        self.list(self.argument), self.varint(), self.varint() == 2 and self.text()

    def expression(self):
        self.list(self.expression) if self.text() else self.argument()

    def call(self):
        self.text(), self.varint(), self.list(self.expression), self.varint()

    def literal(self):
        kind = self.varint()
        if kind < 2:
            (self.text(), self.list(self.argument)) if kind else self.atom()
        elif kind < 4:
            self.list(self.expression), kind == 3 and self.varint()
        else:
            self.list(self.literal), self.list(self.varint), self.list(self.call)

    def rule(self):
        self.list(self.text), self.list(self.atom), self.list(self.literal)

    def whole(self):
        self.text(), self.text(), self.varint(), self.varint(), self.list(self.rule)
        assert not self
        return self.constants


def apply_section(frame, terms, label_tag, facts):
    section = frame.number(1)
    if section == 1:
        terms.clear()
        terms.update(fixed_iris())
    elif section == 2:
        term = 0
        for encoded in term_block(frame.text()):
            terms[term := term + frame.varint()] = encoded
    elif section < 5:
        frame.varint(), frame.text(), section == 3 and (frame.list(frame.varint), frame.text())
    else:
        table = frame.varint()
        predicate = frame.varint() if table < 2 else frame.text()
        width, count, columns = table + 2 if table < 2 else frame.varint(), frame.varint(), []
        for _ in range(width):
            columns.append(list(accumulate(unzigzag(frame.varint()) for _ in range(count))))
        for value, subject, *graph in zip(*columns) if table < 2 and section < 7 else []:
            fact = line([subject, predicate, value, *graph], terms, label_tag)
            assert (fact in facts) == (section == 6)
            facts ^= {fact}


class Documented(unittest.TestCase):
    def setUp(self):
        with tarfile.open(Path(__file__).parent / "releases/1.0.0.tar.xz") as archive:
            self.files = {member.name: archive.extractfile(member).read()
                          for member in archive if member.isfile()}
        self.versions = json.loads(self.files["recorded.json"])["stores"]["plain"]["versions"]

    def parts(self):
        manifest = self.files["plain.backup/manifest"]
        first, _, *parts, last = manifest.decode().splitlines()
        self.assertEqual((first, last), ("hence backup 1", f"end {hash_of(manifest[:-21]):016x}"))
        for name, _, version, _, size, checksum, *_ in map(str.split, parts):
            data = self.files["plain.backup/" + name]
            self.assertEqual((len(data), hash_of(data)), (int(size), int(checksum, 16)))
            yield name, version, data

    def test_the_log_gives_each_version(self):
        log = Bytes(b"".join(data for name, data in sorted(self.files.items())
                             if name.startswith("plain/log/")))
        copied = [data for name, _, data in self.parts() if "log" in name]
        self.assertEqual(log.data, b"".join(copied))
        facts, terms, chain = set(), {}, 0
        while log:
            head = Bytes(log.take(88))
            self.assertEqual(head.take(24)[:6], b"HLOG\0\1")
            version, _, _, previous, size, checksum = (head.number(8) for _ in range(6))
            label_tag, body = head.number(8) >> 32, log.take(size)
            self.assertEqual((previous, checksum), (chain, hash_of(body)))
            self.assertEqual(chain := head.number(8), hash_of(head.data[:80]))
            for frame in Bytes(body).frames():
                while frame:
                    apply_section(frame, terms, label_tag, facts)
            self.assertEqual(sorted(facts), self.versions[str(version)]["explicit facts"])
        self.assertEqual(version, len(self.versions) - 1)

    def test_a_full_copy_holds_its_version(self):
        *_, (version, data) = (part[1:] for part in self.parts() if "full" in part[0])
        databases = databases_in(data)
        meta, terms = databases[0], fixed_iris()
        self.assertEqual(meta[b"format"], b"hence 1")
        header = Bytes(meta[b"header"], sealed=True)
        header.take(16)
        label_tag, stored_version, *others = (header.varint() for _ in range(16))
        self.assertEqual((str(stored_version), bool(header)), (version, False))
        for key, value in databases[1].items():
            block = term_block(value)
            terms.update(enumerate(block, Bytes(key).id_key() + 1 - len(block)))
        hashes = {term: high for value in databases[6 + others[6]].values()
                  for (high, term), _ in row_block(value, 2)}
        self.assertEqual(hashes, {
            term: int.from_bytes(text[1:5], "big") if text[:1] == b"(" else hash_of(text) >> 32
            for term, text in terms.items() if term > 42 and text})
        self.check_entries(databases[2], self.versions[version])
        explicit = sorted(line(row, terms, label_tag) for number in (0, 1)
                          for row in self.explicit_rows(databases, number))
        self.assertEqual(explicit, self.versions[version]["explicit facts"])

    def explicit_rows(self, databases, number):
        table, found = Bytes(databases[0][b"t" + number.to_bytes(4, "big")], sealed=True), []
        _, arity, indexes, _, explicit = table.text(), *(table.varint() for _ in range(4))
        for _ in range(indexes):
            blocks, order = databases[6 + table.varint()], table.take(arity)
            found.append(sorted([row[order.index(column)] for column in range(arity)]
                                for value in blocks.values()
                                for row, mark in row_block(value, arity) if mark))
        self.assertEqual((found, len(found[0])), ([found[0]] * indexes, explicit))
        return found[0]

    def check_entries(self, entries, recorded):
        for key, value in entries.items():
            entry = Bytes(value, sealed=True)
            name, ids = entry.text(), entry.list(entry.varint)
            self.assertEqual(key[1:], digest_of(name))
            if key[0] in (2, 3):
                self.assertEqual(Unit(value[entry.at:]).whole(), len(ids))
        kinds = [key[0] for key in entries]
        self.assertEqual((kinds.count(2), kinds.count(3)), (recorded["rules"], recorded["axioms"]))


class PresentFormat(CommandTest):
    def test_a_full_copy_has_its_ranks_and_flags(self):
        rules = """:reaches[?x, ?y] :- :road[?x, ?y] .
            :reaches[?x, ?z] :- :reaches[?x, ?y], :reaches[?y, ?z] .
            :Lit[:t0] . :Lit[?y] :- :Lit[?x], :road[?x, ?y] ."""
        roads = "".join(f":road[:t{i}, :t{i + 1}] ." for i in range(100))
        self.hence("load", "kb", self.write("roads.dlog", PREFIX + rules + roads))
        self.hence("backup", "kb", "saved")
        manifest = (self.directory / "saved/manifest").read_text()
        self.assertEqual(manifest.splitlines()[0], "hence backup 2")
        databases = databases_in((self.directory / "saved/000001.full").read_bytes())
        self.assertEqual(databases[0][b"format"], b"hence 2")
        header = Bytes(databases[0][b"header"], sealed=True)
        header.take(16)
        *_, last_round = (header.varint() for _ in range(17))
        self.assertFalse(header)
        table = Bytes(databases[0][b"t\0\0\0\0"], sealed=True)
        _, arity, indexes, total, _ = table.text(), *(table.varint() for _ in range(4))
        self.assertEqual(total, 100 + 101 + 5050)
        facts, highest = [], []
        for _ in range(indexes):
            blocks, order = databases[6 + table.varint()], table.take(arity)
            rows = [row for value in blocks.values() for row in ranked_block(value, arity)]
            facts.append(sorted(([row[order.index(column)] for column in range(arity)], mark, flag)
                                for row, mark, flag, _ in rows))
            highest.append(max(rank for *_, rank in rows))
        self.assertEqual((facts, len(facts[0])), ([facts[0]] * indexes, total))
        self.assertIn(highest[0] // 256, range(1, last_round + 1))
        self.assertEqual(highest[1:], [0, 0])


if __name__ == "__main__":
    unittest.main()
