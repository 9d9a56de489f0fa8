"""The FuseSoC generator `blmac_core`: passes its parameters to `blmac-hw core`."""

import shutil
import subprocess
import sys
from pathlib import Path

from fusesoc.capi2.generator import Generator

VERILOG = "blmac_generated.v"
FILE_FLAGS = ("--filter", "--bank", "--room-for")


def main() -> None:
    generator = Generator()
    program = shutil.which("blmac-hw") or sys.exit("blmac_core: blmac-hw is not on PATH")
    command = [program, "core", "--output", VERILOG]
    for name, value in (generator.config or {}).items():
        flag = "--" + name.replace("_", "-")
        if flag in FILE_FLAGS:
            files = value if isinstance(value, list) else [value]
            command += [f"{flag}={Path(generator.files_root, file)}" for file in files]
        elif value is not False:
            command.append(flag if value is True else f"{flag}={value}")
    if subprocess.run(command, check=False).returncode != 0:
        sys.exit("blmac_core: blmac-hw refused these parameters")
    generator.add_files([VERILOG], file_type="verilogSource-2005")
    generator.write()


if __name__ == "__main__":
    main()
