"""Checks that each wheel's tag, script and RECORD agree with its name and content."""

import base64
import csv
import hashlib
import struct
import sys
import zipfile


def built_for(program: bytes) -> tuple[str, str]:
    """The parts of a platform tag that an executable's header calls for."""
    if program[:2] == b"MZ":
        (machine,) = struct.unpack_from("<H", program, struct.unpack_from("<I", program, 0x3C)[0] + 4)
        return "win_", {0x8664: "amd64", 0xAA64: "arm64"}[machine]
    if program[:4] == b"\x7fELF":
        system = "musllinux_" if b"/ld-musl-" in program[:4096] else "manylinux_"
        return system, {0x3E: "x86_64", 0xB7: "aarch64"}[program[18]]
    return "macosx_", {7: "x86_64", 12: "arm64"}[program[4]]


for path in sys.argv[1:]:
    wheel = zipfile.ZipFile(path)
    tag = path.removesuffix(".whl").rsplit("-", 1)[1]
    (record,) = [name for name in wheel.namelist() if name.endswith("/RECORD")]
    (script,) = [name for name in wheel.namelist() if "/scripts/" in name]
    rows = {name: rest for name, *rest in csv.reader(wheel.read(record).decode().splitlines())}
    assert rows.keys() == set(wheel.namelist())
    for name in rows.keys() - {record}:
        data = wheel.read(name)
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        assert rows[name] == [f"sha256={digest}", str(len(data))], name
    assert f"Tag: py3-none-{tag}\n" in wheel.read(record.replace("RECORD", "WHEEL")).decode()
    assert script.endswith("/req2uv.exe" if tag.startswith("win") else "/req2uv")
    system, processor = built_for(wheel.read(script))
    assert tag.startswith(system) and tag.endswith(processor)
    print("ok", tag)
