"""Adds up reports of Check and pytest. What was skipped, or left no report, has failed."""

import sys
from xml.etree import ElementTree

CHECK_TEST = "{http://check.sourceforge.net/ns}test"


def verdicts(path: str) -> list[bool]:
    try:
        report = ElementTree.parse(path)
    except (OSError, ElementTree.ParseError) as error:
        print(f"{path}: {error}")
        return [False]
    found = [test.get("result") == "success" for test in report.iter(CHECK_TEST)]
    found += [not any(part.tag in ("failure", "error", "skipped") for part in test)
              for test in report.iter("testcase")]
    if not found:
        print(f"{path}: no test ran")
    return found or [False]


def main(paths: list[str]) -> int:
    results = [verdict for path in paths for verdict in verdicts(path)]
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
