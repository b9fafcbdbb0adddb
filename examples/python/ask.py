"""Uses libhence through ctypes: loads files into a store, and prints a query's answers.

usage: python3 ask.py STORE QUERY [FILE...]
"""
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from ctypes import (CDLL, POINTER, Structure, byref, c_char_p, c_int, c_size_t, c_void_p, sizeof,
                    string_at)

OK, END, NOT_FOUND = 0, 1, 4
READ, WRITE = 0, 1
UNBOUND = 0


# A struct that starts with its size may stop early: the fields left out get their defaults.
class Input(Structure):
    _fields_ = [("size", c_size_t), ("path", c_char_p)]


class Request(Structure):
    _fields_ = [("size", c_size_t), ("text", c_char_p), ("text_size", c_size_t)]


class Term(Structure):
    _fields_ = [("kind", c_int), ("text", c_void_p), ("text_size", c_size_t),
                ("datatype", c_char_p), ("language", c_char_p)]


def load_library() -> CDLL:
    library = CDLL("libhence.so.1")
    handle, new_handle = c_void_p, POINTER(c_void_p)
    for name, result, arguments in (
            ("error", c_char_p, ()),
            ("create", c_int, (c_char_p, c_void_p, new_handle)),
            ("open", c_int, (c_char_p, new_handle)),
            ("close", None, (handle,)),
            ("begin", c_int, (handle, c_int, c_void_p, new_handle)),
            ("commit", c_int, (handle, c_void_p)),
            ("rollback", None, (handle,)),
            ("load", c_int, (handle, POINTER(Input))),
            ("query", c_int, (handle, POINTER(Request), new_handle)),
            ("result_width", c_size_t, (handle,)),
            ("result_next", c_int, (handle,)),
            ("result_term", c_int, (handle, c_size_t, POINTER(Term))),
            ("result_free", None, (handle,))):
        function = getattr(library, f"hence_{name}")
        function.restype, function.argtypes = result, arguments
    return library


lib = load_library()


class HenceError(Exception):
    pass


def check(status: int) -> int:
    if status not in (OK, END):
        raise HenceError(lib.hence_error().decode(errors="replace"))
    return status


def cell(result: c_void_p, column: int) -> str | None:
    term = Term()
    check(lib.hence_result_term(result, column, byref(term)))
    return None if term.kind == UNBOUND else string_at(term.text, term.text_size).decode()


class Store:
    def __init__(self, path: str) -> None:
        self.handle = c_void_p()
        status = lib.hence_open(os.fsencode(path), byref(self.handle))
        if status == NOT_FOUND:
            status = lib.hence_create(os.fsencode(path), None, byref(self.handle))
        check(status)

    def close(self) -> None:
        lib.hence_close(self.handle)
        self.handle = c_void_p()

    @contextmanager
    def transaction(self, access: int) -> Iterator[c_void_p]:
        txn = c_void_p()
        check(lib.hence_begin(self.handle, access, None, byref(txn)))
        try:
            yield txn
        except BaseException:
            lib.hence_rollback(txn)
            raise
        if access == WRITE:
            check(lib.hence_commit(txn, None))
        else:
            lib.hence_rollback(txn)

    def load(self, paths: Sequence[str]) -> None:
        with self.transaction(WRITE) as txn:
            for path in paths:
                check(lib.hence_load(txn, byref(Input(sizeof(Input), os.fsencode(path)))))

    def query(self, query: str) -> list[list[str | None]]:
        text = query.encode()
        result = c_void_p()
        with self.transaction(READ) as txn:
            check(lib.hence_query(txn, byref(Request(sizeof(Request), text, len(text))),
                                  byref(result)))
            try:
                columns = range(lib.hence_result_width(result))
                rows = []
                while check(lib.hence_result_next(result)) == OK:
                    rows.append([cell(result, column) for column in columns])
                return rows
            finally:
                lib.hence_result_free(result)


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    path, query, *files = sys.argv[1:]
    try:
        with closing(Store(path)) as store:
            if files:
                store.load(files)
            for row in store.query(query):
                print("\t".join(text or "" for text in row))
    except HenceError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
