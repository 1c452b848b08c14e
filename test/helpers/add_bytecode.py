"""Copies the wheels of one folder to another, with bytecode for this Python.

Each test installs pip or a build backend afresh, and compiling those would take most of its time.
"""

import importlib.util
import marshal
import pathlib
import sys
import zipfile

UNCHECKED_HASH = (1).to_bytes(4, "little")


def bytecode_of(name, source):
    code = compile(source, name, "exec", dont_inherit=True)
    return importlib.util.MAGIC_NUMBER + UNCHECKED_HASH + importlib.util.source_hash(source) + marshal.dumps(code)


def copy_with_bytecode(wheel, copy):
    with zipfile.ZipFile(wheel) as old, zipfile.ZipFile(copy, "w") as new:
        modules = [name for name in old.namelist() if name.endswith(".py")]
        caches = {importlib.util.cache_from_source(name): bytecode_of(name, old.read(name)) for name in modules}
        for entry in old.infolist():
            content = old.read(entry)
            if entry.filename.endswith(".dist-info/RECORD") and entry.filename.count("/") == 1:
                content += "".join(f"{name},,\n" for name in caches).encode()
            new.writestr(entry, content, zipfile.ZIP_STORED)
        for name, bytecode in caches.items():
            new.writestr(name, bytecode)


source_folder, target_folder = map(pathlib.Path, sys.argv[1:])
target_folder.mkdir()
for path in source_folder.glob("*.whl"):
    copy_with_bytecode(path, target_folder / path.name)
