#!/usr/bin/python3
"""Runs each row of a table of reference error rates, and prints our value beside it.

The table has the columns `metric` (ber or bler) and `value`. Its other columns are scenario keys,
or those of the data behind the figures of the D-OFDM paper: figure, system, relays, taps,
repetition, sampling, delay and snr_db.
"""
import argparse
import csv
import math
import statistics
import sys

from harness import relaylab, parse_rows

SINGLE_CARRIER = {"phy.subcarriers": "1", "phy.cp": "0"}
PAPER_SYSTEMS = {
    "d-ofdm": {},
    "conventional": SINGLE_CARRIER,
    "coherent": {**SINGLE_CARRIER, "receiver.detector": "coherent"},
}


def paper_settings(row: dict[str, str]) -> dict[str, str]:
    settings = {
        "phy.relays": row["relays"], "phy.repetition": row["repetition"],
        "phy.cp": "7" if row["taps"] == "1" else "12",
        "channel.taps": row["taps"], "channel.snr_db": row["snr_db"],
        "channel.delay": row["delay"], "channel.lobes": "1",
        "receiver.sampling": row["sampling"], "receiver.noise": "independent",
    }
    if row["system"] == "d-ofdm":
        settings.update({"channel.delay": f"{1 + float(row['delay']):g}",
                         "channel.delay_span_whole": "4"})
    return {**settings, **PAPER_SYSTEMS[row["system"]]}


def settings_of(row: dict[str, str], options: argparse.Namespace) -> dict[str, str]:
    keys = {name: value for name, value in row.items() if "." in name}
    settings = paper_settings(row) if "figure" in row else keys
    delay = float(settings.get("channel.delay", 0)) + options.add_delay
    return {**settings, "channel.delay": f"{delay:g}", "run.precision": options.precision,
            **dict(pair.split("=", 1) for pair in options.set)}


def read_table(path: str) -> list[dict[str, str]]:
    try:
        with open(path, newline="", encoding="utf-8-sig") as table:
            rows = list(csv.DictReader(table))
    except OSError as error:
        sys.exit(f"{path}: {error.strerror}")
    if not rows or not {"metric", "value"} <= set(rows[0]):
        sys.exit(f"{path}: the table needs rows, and the columns metric and value")
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="such as published.csv")
    parser.add_argument("--precision", default="0.1", help="run.precision (0.1)")
    parser.add_argument("--add-delay", type=int, default=0, help="whole samples more delay")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--tolerance", type=float, default=math.inf,
                        help="exit 1 if a ratio is further than this from 1")
    options = parser.parse_args()

    rows = read_table(options.table)
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow([*rows[0], "ours", "ours_low", "ours_high", "ours_over_value"])
    ratios = []
    for row in rows:
        done = relaylab("run", "--quiet", settings=settings_of(row, options), timeout=None)
        found, metric = parse_rows(done.stdout)[0], row["metric"]
        if float(row["value"]) > 0:
            ratios.append(found[metric] / float(row["value"]))
        ours = [f"{found[metric + end]:.3g}" for end in ("", "_low", "_high")]
        out.writerow([*row.values(), *ours, f"{ratios[-1]:.3f}" if float(row["value"]) > 0 else ""])
        sys.stdout.flush()
    print(f"{len(ratios)} ratios: median {statistics.median(ratios):.3f}, "
          f"range {min(ratios):.3f} to {max(ratios):.3f}", file=sys.stderr)
    return int(any(abs(ratio - 1) > options.tolerance for ratio in ratios))


if __name__ == "__main__":
    sys.exit(main())
