"""Build step: writes a C file that holds text files, for src/base/embedded.h."""

import sys
from pathlib import Path


def c_source(symbol: str, folder: Path, paths: list[Path]) -> str:
    lines = ['#include "base/embedded.h"', ""]
    for number, path in enumerate(paths):
        content = ",".join(str(byte) for byte in path.read_bytes() + b"\0")
        lines.append(f"static const unsigned char FILE_{number}[] = {{{content}}};")
    lines.append(f"const EmbeddedFile {symbol}[] = {{")
    for number, path in enumerate(paths):
        name = path.relative_to(folder).with_suffix("")
        lines.append(f'    {{"{name}", (const char *)FILE_{number}}},')
    lines += ["    {0},", "};", ""]
    return "\n".join(lines)


def main(symbol: str, output: str, folder: str, *inputs: str) -> None:
    paths = [Path(name).resolve() for name in inputs]
    Path(output).write_text(c_source(symbol, Path(folder).resolve(), paths))


if __name__ == "__main__":
    main(*sys.argv[1:])
