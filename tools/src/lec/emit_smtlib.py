"""Print the SMT-LIB problem "two modules differ", as `circt-lec --emit-smtlib` does.

The pycde wheel has CIRCT's parser and its conversions to SMT, but not that program. This
script puts the two bodies into a `verif.lec` op and leaves the rest to CIRCT and MLIR.
"""

import argparse
import ctypes
import sys
from pathlib import Path
from typing import Any

from pycde import circt
from pycde.circt import ir, passmanager

TO_SMT = "convert-hw-to-smt,convert-comb-to-smt,convert-verif-to-smt,canonicalize"


class StringRef(ctypes.Structure):
    """MLIR's `MlirStringRef`."""

    _fields_ = (("data", ctypes.c_void_p), ("length", ctypes.c_size_t))


def run_passes(module: Any, passes: str) -> None:
    """Run a comma-separated list of passes on a whole file."""
    passmanager.PassManager.parse(f"builtin.module({passes})").run(module.operation)


def load(path: Path, name: str) -> tuple[Any, Any]:
    """Return a parsed file and its module `name`, which is flat and in dependency order."""
    file = ir.Module.parse(path.read_bytes())
    return file, ir.SymbolTable(file.operation)[name]


def move_body(module: Any, region: Any) -> None:
    """Move the logic of an `hw.module` into one side of a `verif.lec`."""
    old = module.regions[0].blocks[0]
    new = region.blocks.append(*(argument.type for argument in old.arguments))
    for before, after in zip(old.arguments, new.arguments, strict=True):
        before.replace_all_uses_with(after)
    output = old.operations[-1].operation
    for op in list(old.operations)[:-1]:
        new.append(op)
    ir.Operation.create("verif.yield", operands=list(output.operands), ip=ir.InsertionPoint(new))
    output.erase()


def print_smtlib(module: Any) -> bool:
    """Call MLIR's exporter, for which the wheel has a C function but no binding."""
    directory = Path(circt.__file__).parent / "_mlir_libs"
    library = ctypes.CDLL(str(next(directory.glob("*CIRCTPythonCAPI*"))))
    pointer_of = ctypes.pythonapi.PyCapsule_GetPointer
    pointer_of.argtypes = (ctypes.py_object, ctypes.c_char_p)
    pointer_of.restype = ctypes.c_void_p
    name_of = ctypes.pythonapi.PyCapsule_GetName
    name_of.argtypes = (ctypes.py_object,)
    name_of.restype = ctypes.c_char_p

    callback_type = ctypes.CFUNCTYPE(None, StringRef, ctypes.c_void_p)
    chunks: list[bytes] = []
    collect = callback_type(lambda text, _: chunks.append(ctypes.string_at(text.data, text.length)))
    export = library.mlirTranslateModuleToSMTLIB
    export.argtypes = (ctypes.c_void_p, callback_type, ctypes.c_void_p, *[ctypes.c_bool] * 3)
    export.restype = ctypes.c_int8
    capsule = module._CAPIPtr
    succeeded = export(pointer_of(capsule, name_of(capsule)), collect, None, False, False, True)
    sys.stdout.buffer.write(b"".join(chunks))
    return bool(succeeded)


def main() -> int:
    """Take the arguments of `circt-lec`."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("-c1", required=True)
    parser.add_argument("-c2", required=True)
    arguments = parser.parse_args()
    with ir.Context() as context, ir.Location.unknown():
        circt.register_dialects(context)
        sides = [load(arguments.files[0], arguments.c1), load(arguments.files[-1], arguments.c2)]
        first, second = (str(module.attributes["module_type"]) for _, module in sides)
        if first != second:
            sys.exit(f"the ports differ: {first} and {second}")
        problem = ir.Module.create()
        miter = ir.Operation.create("verif.lec", regions=2, ip=ir.InsertionPoint(problem.body))
        for (_, module), region in zip(sides, miter.regions, strict=True):
            move_body(module, region)
        run_passes(problem, TO_SMT)
        return 0 if print_smtlib(problem) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ir.MLIRError as error:
        sys.exit(str(error))
