#!/usr/bin/env python3
"""Give each tag in the field a serial number: number_tags.py [--sim | --port DEV]"""

import json
import os
import subprocess
import sys
from typing import Any

ADDRESS = 6


def hitag(lines: list[str]) -> list[dict[str, Any]]:
    """Run commands on one connection and return their records, or exit as hitag did."""
    command = [os.environ.get("HITAG", "hitag"), *sys.argv[1:], "--json", "run", "-"]
    done = subprocess.run(
        command, input="\n".join(lines), stdout=subprocess.PIPE, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(done.returncode)
    return [json.loads(line) for line in done.stdout.splitlines()]


def main() -> None:
    uids = [record["uid"] for record in hitag(["scan"]) if record["kind"] == "tag"]
    writes = [
        f"write {ADDRESS} {number:08X} --uid {uid}"
        for number, uid in enumerate(uids, start=1)
    ]
    for uid, block in zip(uids, hitag(writes), strict=True):
        print(f"{uid} is number {int(block['data'], 16)}")


if __name__ == "__main__":
    main()
