"""Build step: fills the man page's template from the program's own help."""

import re
import subprocess
import sys
from pathlib import Path

ESCAPES = {"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", '"': r"\(dq", "~": r"\(ti",
           "^": r"\(ha"}
# A row of a help's table. A term too long for its column is followed by one space only.
ROW = re.compile(r"  (\S.*?)  +(\S.*)|  (-\S+ \S+) (.*)")


def roff(text: str) -> str:
    """The text as it stands, with `quoted` parts in bold."""
    parts = ["".join(ESCAPES.get(c, c if c.isascii() else rf"\[u{ord(c):04X}]") for c in part)
             for part in re.split(r"`([^`]*)`", text)]
    return r"\&" + "".join(rf"\fB{part}\fR" if i % 2 else part for i, part in enumerate(parts))


def term(text: str, bold_words: int) -> str:
    words = text.split(" ")
    return roff(" ".join([f"`{' '.join(words[:bold_words])}`", *words[bold_words:]]))


def describe(lines: list[str]) -> list[str]:
    page = []
    for line in lines:
        if row := ROW.fullmatch(line):
            name, meaning = filter(None, row.groups())
            page += [".TP", term(name, 1 + name.count(", ")), roff(meaning)]
        elif line:
            page += [roff(line.strip())]
        else:
            page += [".PP"]
    return page


def main(template: str, program: str, output: str) -> None:
    def ask(*arguments: str) -> str:
        return subprocess.check_output([Path(program).resolve(), *arguments], encoding="utf-8")

    synopsis, commands = [], []
    for command in re.findall(r"^  (?!metersim )([a-z]\S*) ", ask("--help"), re.MULTILINE):
        usage, *lines = ask(command, "--help").splitlines()
        usage = usage.removeprefix("usage: ")
        synopsis += [term(usage, 2), ".br"]
        commands += [f".SS {roff(usage)}", *describe(lines[1:])]
    parts = {"VERSION": ask("--version").strip(), "SYNOPSIS": "\n".join(synopsis),
             "COMMANDS": "\n".join(commands).replace(".PP\n.TP", ".TP")}
    Path(output).write_text(
        re.sub(r"@([A-Z]+)@", lambda name: parts[name[1]], Path(template).read_text("ascii")))


if __name__ == "__main__":
    main(*sys.argv[1:])
