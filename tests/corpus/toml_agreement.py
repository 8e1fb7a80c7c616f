"""`toml_agreement.py PROGRAM FOLDER [COPIES] [SEED]` compares the `toml` example with Python's tomllib, on verdicts
and values: for each TOML file and lock file below FOLDER, and for so many changed copies of each."""

import datetime
import json
import math
import pathlib
import random
import subprocess
import sys
import tomllib

PIECES = [*"[]{}=,.\"'#\\ \t\n\r_-+:0179exTZé\x01\x7f", "[[", "]]", '"""', "'''", "\r\n", "\\u00e9", "\\ud800", "\\\n"]
VALUES = """0 -0 +1_000 01 1__0 0x_1 0xdead_BEEF 0o17 0b2 9223372036854775808 1.5e-3 1. .5 1e06 -inf +nan true tru [] [,]
[1,] [[1],[2]] {} {a=1,} {a.b=1,a.c=2} {a={},a.b=1} 2024-02-29 2023-02-29 1979-05-27T07:32:00.5-08:00 1979-05-27t07:32:00z
1979-05-27T07:32 24:00:00 07:32:60 07:32:00.123456789 '' '''a''''' \"\"\"\\t\"\"\"\" \"\\U0001F600\" \"\\x41\"""".split()


def changed(text, rng):
    lines = text.split("\n")
    line, at = rng.randrange(len(lines)), rng.randrange(len(text) + 1)
    match rng.randrange(6):
        case 0:
            return text[:at] + text[at + 1 :]
        case 1:
            return text[:at] + rng.choice(PIECES) + text[at + rng.randrange(2) :]
        case 2:
            lines.insert(rng.randrange(len(lines)), lines[line])
        case 3:
            lines[line] = lines[line].partition("=")[0] + "= " + rng.choice(VALUES)
        case 4:
            lines.insert(line, "new = " + changed(rng.choice(VALUES), rng))
        case 5:
            for _ in range(4):
                key = ".".join(rng.choices(["a", "'a'", "1", "true"], k=rng.randint(1, 3)))
                lines.append(rng.choice(["[%s]", "[[%s]]", "%s = 1", "%s = {}", "%s = []"]) % key)
    return "\n".join(lines)


def is_same(ours, theirs):
    match theirs:
        case dict():
            return type(ours) is dict and ours.keys() == theirs.keys() and all(is_same(ours[key], theirs[key]) for key in ours)
        case list():
            return type(ours) is list and len(ours) == len(theirs) and all(map(is_same, ours, theirs))
        case datetime.date() | datetime.time():
            return type(theirs).fromisoformat(ours) == theirs
        case float() if not math.isfinite(theirs):
            return ours == str(theirs)
    return repr(ours) == repr(theirs)


def compare(program, text):
    """Whether the two agree, and whether the text is valid."""
    ours = subprocess.run([program], input=text.encode(), capture_output=True)
    try:
        theirs = tomllib.loads(text.removeprefix("\ufeff"))
    except ValueError:
        return ours.returncode == 1, False
    return ours.returncode == 0 and is_same(json.loads(ours.stdout), theirs), True


def main(program, folder, copies=2, seed=1):
    rng, results = random.Random(int(seed)), {"files": [], "copies": []}
    for path in sorted(path for name in ["*.toml", "*.toml.orig", "Cargo.lock"] for path in pathlib.Path(folder).rglob(name)):
        text = path.read_bytes().decode(errors="replace")
        for copy in [text] + [changed(text, rng) for _ in range(int(copies))]:
            agree, is_valid = compare(program, copy)
            results["files" if copy is text else "copies"].append((agree, is_valid))
            if not agree:
                print(f"{path}, with the lines {set(copy.splitlines()) - set(text.splitlines())}")
    for name, outcomes in results.items():
        agreed, valid = (sum(outcome[index] for outcome in outcomes) for index in (0, 1))
        print(f"{name}: {agreed} passed, {len(outcomes) - agreed} failed; {valid} are valid")
    return bool(results["files"]) and all(agree for outcomes in results.values() for agree, _ in outcomes)


sys.exit(0 if main(*sys.argv[1:]) else 1)
