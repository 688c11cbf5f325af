"""The portable path of the installed extension holds no instruction of a wider set."""

import platform
import re
import shutil
import subprocess

import pytest

import dspfast as dsp


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has other paths")
@pytest.mark.skipif(not shutil.which("objdump"), reason="needs binutils")
def test_only_the_functions_of_an_instruction_set_use_it():
    command = ["objdump", "--disassemble", "--demangle", "--no-show-raw-insn", dsp._core.__file__]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    _, *parts = re.split(r"^[0-9a-f]+ <(.*)>:$", listing, flags=re.MULTILINE)
    bodies = list(zip(parts[::2], parts[1::2], strict=True))
    # Every AVX and FMA mnemonic begins with a v, and no other that a compiler emits does. AVX-512
    # shows in its wide registers and its masks.
    for sign, allowed in [(r":\tv", "avx2|avx512"), (r"%zmm|%k[0-7]", "avx512")]:
        users = [name for name, body in bodies if re.search(sign, body)]
        for namespace in allowed.split("|"):
            assert any(f"dspfast::{namespace}::" in name for name in users)
        assert [name for name in users if not re.search(allowed, name)] == []
