"""Real CIRCT as a filter: circt_tool.py custom|generic|bytecode|verilog|canonicalize."""

import sys

from pycde import circt
from pycde.circt import ir, passmanager


def main(action: str) -> None:
    with ir.Context() as context, ir.Location.unknown():
        circt.register_dialects(context)
        module = ir.Module.parse(sys.stdin.buffer.read())
        module.operation.verify()
        passes = {"verilog": "lower-seq-to-sv", "canonicalize": "canonicalize"}.get(action)
        if passes:
            passmanager.PassManager.parse(f"builtin.module({passes})").run(module.operation)
        if action == "verilog":
            circt.export_verilog(module, sys.stdout)
        elif action == "bytecode":
            module.operation.write_bytecode(sys.stdout.buffer)
        else:
            print(module.operation.get_asm(print_generic_op_form=action == "generic"))


if __name__ == "__main__":
    main(sys.argv[1])
