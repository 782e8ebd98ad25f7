# shellcheck shell=bash
# Sourced by the other scripts: where the checkout, LLVM 22 and the Python tools are.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
venv=$target/venv

# rustup's directory is missing from the PATH of a shell that has not been restarted.
command -v cargo >/dev/null || PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# Points the build at LLVM 22. Plain llvm-config may be another version.
find_llvm() {
  local config
  for config in ${MLIR_SYS_220_PREFIX:+"$MLIR_SYS_220_PREFIX/bin/llvm-config"} llvm-config-22 llvm-config; do
    if [[ $("$config" --version 2>/dev/null) == 22.* ]]; then
      MLIR_SYS_220_PREFIX=$("$config" --prefix)
      export MLIR_SYS_220_PREFIX TABLEGEN_220_PREFIX=$MLIR_SYS_220_PREFIX
      return 0
    fi
  done
  return 1
}

find_llvm || true
export root target venv
