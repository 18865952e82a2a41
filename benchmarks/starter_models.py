"""Does `servowire new --robot` give a stable model for every fixed-base arm in example-robot-data?

Each model is run as written, and then left standing for five more seconds. It passes if the tip's error stays
under 0.5 % of the robot's size, no axis leaves its range or speed, no voltage reaches the supply's, and the
motion dies away. A cube is also run in its two diagonal sections.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import servowire as sw
from servowire.mechanics.kinematics import extent
from servowire.studies.starter import starter_model
from servowire.studies.starter.drive_sizing import SUPPLY

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from example_arms import TIPS, urdf


def faults(model, values):
    diagram = model.diagram()
    robot = diagram.blocks["arm"].robot
    result = model.run({"simulation.duration": diagram.simulation.duration + 5, **values}, probes=["arm.qd"])
    q, speeds, error = result["arm.q"], np.abs(result["arm.qd"]), result.metrics["meter.max_distance"]
    checks = {
        "error": error < 0.005 * extent(robot),
        "range": np.all((robot.limits("lower") < q) & (q < robot.limits("upper"))),
        "speed": np.all(speeds < robot.limits("max_speed")),
        "voltage": np.abs(result["control.voltage"]).max() < SUPPLY,
        "rest": speeds[-500:].max() < 1e-4 * speeds.max(),
    }
    return error, {name for name, passed in checks.items() if not passed}


def main():
    print(f"{'arm':28}{'axes':>5}{'edge m':>8}{'m/s':>6}  {'hold':12}{'new s':>6}{'error mm':>10}  verdict")
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in TIPS:
            began, path = time.process_time(), Path(folder) / f"{name}.toml"
            path.write_text(starter_model(urdf(name), path.parent).text, encoding="utf-8")
            seconds, model = time.process_time() - began, sw.load(path)
            error, found = faults(model, {})
            for section in ("diagonal_up", "diagonal_down") if "ik" in model.blocks else ():
                found |= faults(model, {"path.section": section})[1]
            failures += bool(found)
            edge, speed = (model.parameters.get(key, "-") for key in ("edge", "speed"))
            axes, hold = len(model.parameters["start_q"]), model.blocks.get("ik", {}).get("hold", "-")
            verdict = ", ".join(sorted(found)) or "stable"
            print(f"{name:28}{axes:5}{edge:>8}{speed:>6}  {hold:12}{seconds:6.2f}{1e3 * error:10.3f}  {verdict}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
