"""Print a file as `circt-opt --mlir-print-op-generic --mlir-print-debuginfo` does."""

import sys

from pycde import circt
from pycde.circt import ir


def main(path: str) -> None:
    """Parse and print with all of CIRCT's dialects that the wheel has."""
    with ir.Context() as context:
        circt.register_dialects(context)
        context.allow_unregistered_dialects = True
        module = ir.Module.parseFile(path)
        module.operation.print(
            file=sys.stdout.buffer, binary=True, print_generic_op_form=True, enable_debug_info=True
        )


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except ir.MLIRError as error:
        sys.exit(str(error))
