"""Works out from a trace of fault_preload.c what a disk may hold after a power cut.

It promises no more than POSIX does: a file's bytes are safe once the file is synced, and a name
once its directory is. Of all else any part may be lost, sector by sector and name by name.
"""
import os
from dataclasses import dataclass

SECTOR = 512


class Node:
    """A file or a directory, with the contents that it had before the trace."""

    def __init__(self, contents):
        self.contents = contents


@dataclass
class Change:
    moment: int
    node: Node  # Syncing this makes the change safe.
    kind: str
    details: tuple
    safe_from: float = float("inf")


class Disk:
    def __init__(self, root):
        self.root = str(root)
        self.nodes = {}
        self.names = {}
        self.changes = []
        self.moments = 0
        self.top = self.scan(self.root)

    def scan(self, path):
        if os.path.isdir(path):
            node = Node({name: self.scan(f"{path}/{name}") for name in os.listdir(path)})
            self.names[node] = dict(node.contents)
        else:
            with open(path, "rb") as file:
                node = Node(file.read())
        self.nodes[os.stat(path).st_ino] = node
        return node

    def place(self, path):
        *parents, name = os.path.relpath(os.path.join(self.root, path), self.root).split("/")
        directory = self.top
        for parent in parents:
            directory = self.names[directory][parent]
        return directory, name

    def relink(self, *links):
        for directory, name, node in links:
            self.names[directory][name] = node
        self.changes.append(Change(self.moments, links[-1][0], "link", links))

    def write(self, node, offset, data, synced):
        while data:
            size = SECTOR - offset % SECTOR
            self.changes.append(Change(self.moments, node, "write", (offset, data[:size])))
            if synced:
                self.changes[-1].safe_from = self.moments + 1
            offset, data = offset + size, data[size:]

    def play(self, trace):
        for line in trace:
            kind, *words = line.decode().split()
            if kind in ("create", "mkdir"):
                node = self.nodes[int(words[0])] = Node({} if kind == "mkdir" else b"")
                self.names[node] = {}
                self.relink((*self.place(words[1]), node))
            elif kind == "rename":
                directory, name = self.place(words[0])
                node = self.names[directory][name]
                self.relink((directory, name, None), (*self.place(words[1]), node))
            elif kind == "remove":
                self.relink((*self.place(words[0]), None))
            elif kind.endswith("write"):
                data = trace.read(int(words[2]))
                self.write(self.nodes[int(words[0])], int(words[1]), data, kind != "write")
            elif kind == "truncate":
                node = self.nodes[int(words[0])]
                self.changes.append(Change(self.moments, node, kind, (int(words[1]),)))
            elif kind == "sync":
                for change in self.changes:
                    if change.node is self.nodes[int(words[0])]:
                        change.safe_from = min(change.safe_from, self.moments + 1)
            self.moments += kind != "count"

    def after_cut(self, moment, keeps, path):
        """Writes out the disk as it is if power fails after so many calls. `keeps` is asked about
        each change that is not yet safe."""
        state = {}

        def contents(node):
            if node not in state:
                is_directory = isinstance(node.contents, dict)
                state[node] = dict(node.contents) if is_directory else bytearray(node.contents)
            return state[node]

        for change in self.changes:
            if change.moment >= moment or not (change.safe_from <= moment or keeps(change)):
                continue
            if change.kind == "link":
                for directory, name, node in change.details:
                    contents(directory)[name] = node
                continue
            data, offset = contents(change.node), change.details[0]
            data.extend(bytes(max(offset - len(data), 0)))
            if change.kind == "write":
                data[offset:offset + len(change.details[1])] = change.details[1]
            else:
                del data[offset:]

        def write_out(node, target):
            if isinstance(contents(node), dict):
                target.mkdir()
                for name, child in contents(node).items():
                    if child:
                        write_out(child, target / name)
            else:
                target.write_bytes(contents(node))

        write_out(self.top, path)
