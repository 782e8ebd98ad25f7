"""`sls.map` gives what `sls-map` gives."""

import json
import pickle
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import sls
from sls._flags import CompareFlags, MapFlags

pytestmark = pytest.mark.filterwarnings("error")

NETLISTS = ["v", "blif", "aig", "dot", "mlir"]


@pytest.mark.parametrize(
    ("source", "keywords", "flags", "extensions"),
    [
        ("voter.v", {"k": 5, "parameters": {"N": 21}}, "-k 5 -P N=21", ["v", "aig"]),
        ("layer.sv", {"keep_hierarchy": True, "effort": 0}, "--keep-hierarchy --effort 0", ["v"]),
        ("layer.mlir", {"k": np.int8(7), "seed": 3}, "-k 7 --seed 3", [*NETLISTS, "mlirbc"]),
        (
            "vote.mlir",
            {"target": "aqfp", "splitter": 3, "balance_ports": False, "no_prove": False},
            "--target=aqfp --splitter 3 --balance-ports=false",
            NETLISTS,
        ),
        ("vote.mlir", {"target": "dram", "rows": 20}, "--target=dram --rows 20", ["dram", "v"]),
        (
            "vote.mlir",
            {"target": "aqfp", "cells": "yokohama", "phase_skip": 1},
            "--target=aqfp --cells=yokohama --phase-skip 1",
            ["v", "mlir"],
        ),
        (
            "layer.mlir",
            {"objective": "depth", "no_prove": True, "mlir_print_debuginfo": True, "top": None},
            "--objective=depth --no-prove --mlir-print-debuginfo",
            ["mlir"],
        ),
    ],
)
def test_the_bytes_are_those_of_the_program(tool, source, keywords, flags, extensions):
    Path("vote.mlir").write_text(sls.majority(7).mlir)
    result = pickle.loads(pickle.dumps(sls.map(source, **keywords)))
    for extension in extensions:
        theirs, ours = Path(f"theirs.{extension}"), Path(f"ours.{extension}")
        done = tool("sls-map", source, *flags.split(), "-o", theirs, "--report", "report.json")
        result.write(ours)
        assert ours.read_bytes() == result.to_bytes(extension) == theirs.read_bytes()
    assert f"{result}\n" == done.stderr.decode()
    report = json.loads(Path("report.json").read_text())
    assert {key: getattr(result, key) for key in report} == result.report == report
    assert report.keys() <= sls.Result.__annotations__.keys()


@pytest.mark.parametrize(
    ("design", "arguments"),
    [
        (lambda: sls.majority(21), "maj 21"),
        (lambda: sls.counter(12, name="count"), "counter 12 --name count"),
        (lambda: sls.threshold([-3, 2, 1, 1], -1), "threshold --weights=-3,2,1,1 --threshold=-1"),
    ],
)
def test_one_gate_is_that_of_the_generator(tool, design, arguments):
    text = tool("sls-gen", *arguments.split()).stdout
    assert sls.map(design()).to_bytes() == tool("sls-map", "-", stdin=text).stdout


def test_keywords_write_files(tool, capsys):
    result = sls.map(
        "layer.mlir", output="a.v", report="a.json", certificate="a", print_pipeline=True
    )
    flags = "-o b.v --report b.json --certificate b --print-pipeline"
    assert capsys.readouterr().out == tool("sls-map", "layer.mlir", *flags.split()).stdout.decode()
    for extension in ["v", "json", "opb", "pbp"]:
        assert Path(f"a.{extension}").read_bytes() == Path(f"b.{extension}").read_bytes()
    assert result.to_bytes("v") == Path("a.v").read_bytes()


@pytest.mark.parametrize(("name", "keywords"), [("sls-map", MapFlags), ("sls-lec", CompareFlags)])
def test_every_flag_has_a_type(tool, name, keywords):
    text = tool(name, "--help").stdout.decode()
    flags = re.findall(r"^ {2,6}(?:-\w, )?--?(\w[\w-]*)", text, re.MULTILINE)
    names = {"P": "parameters", "I": "includes", "D": "defines"}
    expected = {names.get(flag, flag).replace("-", "_") for flag in flags}
    expected -= {"help", "version", "completions", *(["output"] if name == "sls-lec" else [])}
    assert set(keywords.__annotations__) == expected


def test_several_files_with_macros_and_odd_names():
    Path("a b;$c").mkdir()
    Path("a b;$c/op.vh").write_text("`define OP &\n")
    Path("-top.v").write_text(
        "module top #(parameter ON = 0) (input [`W-1:0] x, output y);\n"
        "`ifdef USED\n  part p(x[0], x[1] | !ON, y);\n`endif\nendmodule\n"
    )
    Path("part.v").write_text(
        '`include "op.vh"\nmodule part(input a, b, output y); assign y = a `OP b; endmodule\n'
    )
    keywords = {"defines": {"W": 2, "USED": None}, "parameters": {"ON": True}}
    result = sls.map("-top.v", Path("part.v"), includes=[Path("a b;$c")], **keywords)
    assert (result.inputs, result.outputs) == (["x[0]", "x[1]"], ["y"])
    assert result.simulate([[0, 0], [0, 1], [1, 0], [1, 1]]).tolist() == [[0], [0], [0], [1]]


@pytest.mark.parametrize(
    ("content", "keywords", "flags", "status"),
    [
        (None, {}, "", 1),
        (b"hw.module @a() { %0 = sls.major }", {}, "", 1),
        (b"module a(input x, output y); assign y = ; endmodule", {}, "", 1),
        (b"ML\xefR\x0d\x00\x01\xff\xff\xff", {}, "", 1),
        (b"hw.module @a() {}", {"top": "b"}, "--top b", 1),
        (b"hw.module @a() {}", {"k": 4}, "-k 4", 2),
        (b"hw.module @a() {}", {"target": "cmos"}, "--target cmos", 2),
        (b"hw.module @a() {}", {"splitter": 3}, "--splitter 3", 2),
        (b"hw.module @a() {}", {"efort": 3}, "--efort=3", 2),
        (b"hw.module @a() {}", {"report": "design"}, "--report design", 2),
    ],
)
def test_bad_input_has_the_message_of_the_program(tool, content, keywords, flags, status):
    if content:
        Path("design").write_bytes(content)
    with pytest.raises(sls.Error, match="error: ") as caught:
        sls.map("design", **keywords)
    said = tool("sls-map", "design", *flags.split(), status=status).stderr.decode()
    assert said.startswith(f"{caught.value}\n")
    assert not content or Path("design").read_bytes() == content


def test_a_result_needs_no_file_again(checkout):
    library = Path(
        shutil.copy(next((checkout / "crates/sls-cells").rglob("yokohama.toml")), "a.toml")
    )
    result = sls.map("voter.v", target="aqfp", cells=library, output="cells.v")
    library.unlink()
    Path("voter.v").unlink()
    assert result.to_bytes("v") == Path("cells.v").read_bytes()


def test_a_failed_write_keeps_the_file():
    result = sls.map(sls.majority(5))
    Path("gates.txt").write_text("old")
    with pytest.raises(sls.Error, match="cannot write a '.txt' file"):
        result.write("gates.txt")
    with pytest.raises(sls.Error, match="cannot write 'missing/gates.v'"):
        result.write("missing/gates.v")
    assert Path("gates.txt").read_text() == "old"


def test_a_warning_is_passed_on():
    Path("open.blif").write_text(".model a\n.inputs x\n.outputs y\n.end\n")
    with pytest.warns(sls.DesignWarning, match="open.blif.*warning") as caught:
        assert sls.map("open.blif").simulate([1]).tolist() == [0]
    assert caught[0].filename == __file__


def shapes(result):
    picture = ElementTree.fromstring(result._repr_svg_())
    kinds = [element.get("class") for element in picture.iter()]
    return [kinds.count(kind) for kind in ["source", "gate", "buffer", "sink"]]


def test_a_small_result_draws_itself():
    result = sls.map(sls.majority(7, name="<a&b>"), target="aqfp")
    assert shapes(result) == [7, result.gates, result.buffers, 1]
    assert shapes(sls.map(sls.layer([[0, 0], [1, 0]], 1))) == [2, 0, 0, 2]


def test_a_large_result_shows_its_summary():
    result = sls.map(sls.majority(101), effort=0)
    assert result._repr_svg_() is None
    assert repr(result).endswith("proved equal to the source")


def test_registers_are_drawn_but_not_simulated():
    Path("toggle.blif").write_text(
        ".model t\n.inputs c x\n.outputs q\n.latch d q re c 0\n.names x q d\n10 1\n.end\n"
    )
    result = sls.map("toggle.blif")
    assert shapes(result) == [3, 1, 0, 2]
    with pytest.raises(sls.Error, match="without registers"):
        result.simulate([0, 1])
