"""How time grows with the size of a job. Each job is done at one size and at ten times that; a ratio near 10 is
proportional growth, and one near 100 is quadratic. Name jobs to run only those.

    python benchmarks/scaling.py ["gain chain" ...]
"""

import contextlib
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import servowire as sw

FOLDER = tempfile.TemporaryDirectory()
SINE = {"type": "sine", "frequency": 1}


def model_of(blocks, wires=(), **simulation):
    model = sw.Model(**{"duration": 1, "record_every": 0.1, **simulation})
    model.blocks, model.wires = blocks, list(wires)
    return model


def chain(size, **block):
    blocks = {"b0": SINE} | {f"b{n}": dict(block) for n in range(1, size)}
    return model_of(blocks, [f"b{n - 1} -> b{n}" for n in range(1, size)])


def gain_chain(size):
    return chain(size, type="gain", gain=1.001).run


def filter_chain(size):
    return chain(size, type="low_pass", frequency=5).run


def sampled_chain(size):
    return chain(size, type="hold", period=0.01).run


def saturation_chain(size):
    return chain(size, type="saturation", lower=-2, upper=2).run


def wide_vector(size):
    blocks = {"sine": SINE | {"amplitude": [1.0] * size}, "lag": {"type": "low_pass", "frequency": 5}}
    return model_of(blocks, ["sine -> lag"]).run


def wide_noise(size):
    return model_of({"b": {"type": "noise", "period": 0.1, "deviation": [1.0] * size}}).run


def wide_and_stiff(size):
    blocks = {"sine": SINE, "lag": {"type": "low_pass", "frequency": [1e6 + n for n in range(size)]}}
    return model_of(blocks, ["sine -> lag"], start="equilibrium").run


def algebraic_loop(size):
    model = chain(size, type="gain", gain=0.99)
    model.blocks["b1"] = {"type": "sum", "signs": "+-"}
    model.wires[0:1] = ["b0 -> b1.in1", f"b{size - 1} -> b1.in2"]
    return model.run


def long_path(size):
    points = [[n, n % 2, 0, 0.1] for n in range(size)]
    return model_of({"b": {"type": "line_arc_path", "points": points, "speed": 1, "acceleration": 1}}).run


def many_tables(size):
    return model_of({f"b{n}": {"type": "table", "times": [0, 0.5, 1], "values": [0, n, 0]} for n in range(size)}).run


def long_table(size):
    return model_of({"b": {"type": "table", "times": [n / size for n in range(size)], "values": [1.0] * size}}).run


def many_rows(size):
    return model_of({"b": SINE}, record_every=1 / size).run


def many_ticks(size):
    return chain(2, type="hold", period=1 / size).run


def many_subsystems(size):
    part = Path(FOLDER.name, "part.toml")
    part.write_text('wires = ["in -> out"]\nblocks = {in.type = "input", out.type = "output"}')
    return chain(size, type="subsystem", file=str(part)).run


def many_parameters(size):
    model = model_of({"b": {"type": "constant", "value": f"p{size}"}})
    model.parameters = {"p0": 1} | {f"p{n + 1}": f"p{n} + 1" for n in range(size)}
    return model.run


def wrong_parameters(size):
    model = model_of({f"b{n}": {"type": "constant", "value": f"q{n}"} for n in range(size)})
    model.parameters = {f"p{n}": 1 for n in range(size)}
    return model.check


def wrong_wires(size):
    model = chain(size, type="gain", gain=1)
    model.wires = [wire.replace("b", "c") for wire in model.wires]
    return model.check


def wrong_records(size):
    model = chain(size, type="gain", gain=1)
    model.simulation["record"] = [f"c{n}" for n in range(size)]
    return model.check


def open_and_save(size):
    text = chain(size, type="gain", gain=1).text()

    def job():
        model = sw.Model.parse(text)
        model.wires = [wire.replace("b1", "c1") for wire in model.wires]
        model.blocks = {name.replace("b1", "c1"): table for name, table in model.blocks.items()}
        model.text()

    return job


def robot_axes(size):
    path = Path(FOLDER.name, f"robot{size}.toml")
    link = "[[axes]]\nname = 'q{0}'\n[[links]]\ntheta = 'q{0}'\na = 0.1\nalpha = 1\nmass = 1\ninertia = [1, 1, 1]\n"
    path.write_text("".join(map(link.format, range(size))))
    blocks = {"torque": {"type": "constant", "value": 0}, "arm": {"type": "rigid_body", "robot": "arm"}}
    model = model_of(blocks, ["torque -> arm.torque"], duration=0.1)
    model.robots["arm"] = {"file": str(path)}
    return model.run


JOBS = {
    gain_chain: 300,
    filter_chain: 300,
    sampled_chain: 100,
    saturation_chain: 300,
    wide_vector: 300,
    wide_noise: 100,
    wide_and_stiff: 200,
    algebraic_loop: 100,
    long_path: 500,
    many_tables: 100,
    long_table: 10_000,
    many_rows: 500_000,
    many_ticks: 500_000,
    many_subsystems: 200,
    many_parameters: 1000,
    wrong_parameters: 200,
    wrong_wires: 300,
    wrong_records: 200,
    open_and_save: 200,
    robot_axes: 4,
}


def seconds(job):
    began = time.process_time()
    job()
    return time.process_time() - began


def peak_bytes(job):
    """Of Python and NumPy; what CasADi and LLVM hold is not seen."""
    with contextlib.ExitStack() as stack:
        tracemalloc.start()
        stack.callback(tracemalloc.stop)
        job()
        return tracemalloc.get_traced_memory()[1]


def main():
    filter_chain(3)()
    print(f"{'job':18}{'size':>9}{'CPU s':>8}{'at 10×':>8}{'ratio':>7}{'memory ratio':>14}")
    for prepare, size in JOBS.items():
        name = prepare.__name__.replace("_", " ")
        if name in sys.argv or len(sys.argv) == 1:
            small, large = seconds(prepare(size)), seconds(prepare(10 * size))
            # Other sizes, so that nothing compiled is used again.
            memory = peak_bytes(prepare(10 * (size - 1))) / peak_bytes(prepare(size - 1))
            print(f"{name:18}{size:9,}{small:8.2f}{large:8.2f}{large / small:7.1f}{memory:14.1f}", flush=True)


if __name__ == "__main__":
    main()
