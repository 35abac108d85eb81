"""Compares risec with OpenBLAS, NumPy, Halide and TVM. See README.md."""

import json
import os
import sys
from dataclasses import asdict

from comparison import chart, options, tables, targets, worker


def main() -> int:
    chosen = options.parse()
    # A busy machine slows the peers' pools most, and so flatters risec.
    load = f"{os.getloadavg()[0]:.1f}"
    try:
        runs = [worker.measure(chosen, threads) for threads in chosen.threads]
    except worker.SetupError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    setting = runs[0].setting | {"Load average at the start": load}
    measurements = [measurement for run in runs for measurement in run.measurements]
    sections = targets.judge(measurements)
    print(tables.markdown(setting, sections), flush=True)
    if chosen.json:
        record = {
            "setting": setting,
            "measurements": [asdict(measurement) for measurement in measurements],
            "ratios": {section.title: [asdict(row) for row in section.rows] for section in sections},
        }
        chosen.json.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    if chosen.chart:
        chosen.chart.write_text(chart.svg(setting["Processor"], sections), encoding="utf-8")
    faults = [fault for measurement in measurements for fault in measurement.faults()]
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
