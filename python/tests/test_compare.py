"""`sls.compare` and its three verdicts."""

from pathlib import Path

import pytest

import sls


def test_files_designs_and_results_are_equal():
    result = sls.map("voter.v")
    result.write("voter.aig")
    comparison = sls.compare(Path("voter.v"), "voter.aig")
    assert (comparison.verdict, comparison.counterexample, bool(comparison)) == (
        "equal",
        None,
        True,
    )
    assert sls.compare(sls.majority(9), result, match_ports="order").verdict == "equal"


def test_a_result_for_dram_is_its_program():
    layer = sls.layer([[2, -1, 1], [1, 1, 1]], [1, 2])
    result = sls.map(layer, target="dram")
    assert result.to_bytes() == result.to_bytes("dram")
    assert sls.compare(layer, result).verdict == "equal"


def test_a_counterexample_tells_the_two_apart():
    # They differ only where the first 69 inputs are true and the last is false.
    weights = [[1] * 69 + [-1]]
    comparison = sls.compare(sls.layer(weights, 69), sls.layer(weights, 70))
    assert (comparison.verdict, bool(comparison)) == ("different", False)
    assert comparison.counterexample == {"x": 2**69 - 1}


def test_a_counterexample_has_the_names_of_the_ports():
    for name, row in [("a.blif", "10 1\n"), ("b.blif", "")]:
        text = f".model m\n.inputs a'\"=1 b\\c\n.outputs y\n.names a'\"=1 b\\c y\n{row}.end\n"
        Path(name).write_text(text)
    assert sls.compare("a.blif", "b.blif").counterexample == {"a'\"=1": 1, "b\\c": 0}


def test_no_time_gives_no_verdict():
    gate = sls.majority(301)
    comparison = sls.compare(gate, sls.map(gate, effort=0), engine="sat", timeout=0.05)
    assert (comparison.verdict, bool(comparison)) == ("unknown", False)


def test_bad_input_is_no_verdict():
    with pytest.raises(sls.Error, match="missing.v: error: cannot read"):
        sls.compare(sls.majority(3), "missing.v")
    with pytest.raises(sls.Error, match="do not match"):
        sls.compare(sls.majority(3), sls.majority(5))
