"""The portable path of the installed extension holds no AVX instruction."""

import platform
import re
import shutil
import subprocess

import pytest

import dspfast as dsp


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has a second path")
@pytest.mark.skipif(not shutil.which("objdump"), reason="needs binutils")
def test_only_functions_of_the_avx2_namespace_use_avx():
    command = ["objdump", "--disassemble", "--demangle", "--no-show-raw-insn", dsp._core.__file__]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    _, *parts = re.split(r"^[0-9a-f]+ <(.*)>:$", listing, flags=re.MULTILINE)
    # Every AVX and FMA mnemonic begins with a v, and no other that a compiler emits does.
    with_avx = [name for name, body in zip(parts[::2], parts[1::2], strict=True) if ":\tv" in body]
    assert any("dspfast::avx2::" in name for name in with_avx)
    assert [name for name in with_avx if "avx2" not in name] == []
