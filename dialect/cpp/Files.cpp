// Reading and writing files in ways that MLIR's C API lacks. src/ffi.rs declares them.

#include "HW.h"
#include "mlir/Bytecode/BytecodeReader.h"
#include "mlir/Bytecode/BytecodeWriter.h"
#include "mlir/CAPI/IR.h"
#include "mlir/CAPI/Support.h"
#include "mlir/Parser/Parser.h"
#include "llvm/Support/SourceMgr.h"

#include <csignal>
#include <ctime>
#include <mutex>
#include <unistd.h>

using namespace mlir;
namespace hw = sls::hw;

/// A file being compiled, and the checker of its `expected-error` comments.
struct SlsSource {
  llvm::SourceMgr manager;
  std::optional<SourceMgrDiagnosticVerifierHandler> verifier;
};

namespace {

/// Hands Rust large chunks; the C API's stream calls back for every token.
class ChunkStream : public llvm::raw_ostream {
public:
  ChunkStream(MlirStringCallback callback, void *data)
      : callback(callback), data(data) {
    SetBufferSize(1 << 16);
  }
  ~ChunkStream() override { flush(); }

private:
  void write_impl(const char *bytes, size_t size) override {
    callback({bytes, size}, data);
    position += size;
  }
  uint64_t current_pos() const override { return position; }

  MlirStringCallback callback;
  void *data;
  uint64_t position = 0;
};

/// While it lives, a crash of this thread prints a message and exits. MLIR's
/// readers trust their input in places, and a release build does not check it.
class CrashGuard {
public:
  CrashGuard(MlirStringRef message, int status) : message(message), status(status) {
    static std::once_flag once;
    std::call_once(once, [] {
      struct sigaction action = {};
      action.sa_handler = handle;
      action.sa_flags = SA_ONSTACK | SA_RESETHAND;
      for (int signal : {SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE, SIGXCPU})
        sigaction(signal, &action, nullptr);
    });
    current = this;
  }
  ~CrashGuard() {
    if (timer)
      timer_delete(*timer);
    current = nullptr;
  }

  /// Counts it as a crash if this thread computes for that much longer.
  void limitTime(time_t seconds) {
    sigevent event = {};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = SIGXCPU;
    event._sigev_un._tid = gettid();
    itimerspec expiry = {{0, 0}, {seconds, 0}};
    if (timer_t id; timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &id) == 0)
      timer_settime(timer.emplace(id), 0, &expiry, nullptr);
  }

private:
  static void handle(int signal) {
    if (!current) {
      raise(signal);
      return;
    }
    [[maybe_unused]] ssize_t written =
        write(2, current->message.data, current->message.length);
    _exit(current->status);
  }

  static inline thread_local CrashGuard *current = nullptr;
  MlirStringRef message;
  int status;
  std::optional<timer_t> timer;
};

bool holdsResources(Operation *root) {
  auto holds = [](Attribute attribute) {
    auto stop = [](DenseResourceElementsAttr) { return WalkResult::interrupt(); };
    return attribute && attribute.walk(stop).wasInterrupted();
  };
  auto visit = [&](Operation *op) {
    return holds(op->getRawDictionaryAttrs()) || holds(op->getPropertiesAsAttribute())
               ? WalkResult::interrupt()
               : WalkResult::advance();
  };
  return root->walk(visit).wasInterrupted();
}

} // namespace

extern "C" {

void slsContextConfigure(MlirContext context) {
  // The op may have a million operands, and the source line says as much.
  unwrap(context)->printOpOnDiagnostic(false);
}

/// `text` must be followed by a NUL byte, and outlive the result.
SlsSource *slsSourceCreate(MlirContext context, MlirStringRef name,
                           MlirStringRef text, bool verifyDiagnostics) {
  auto *source = new SlsSource;
  source->manager.AddNewSourceBuffer(
      llvm::MemoryBuffer::getMemBuffer(unwrap(text), unwrap(name)), SMLoc());
  if (verifyDiagnostics)
    source->verifier.emplace(source->manager, unwrap(context));
  return source;
}

/// Returns whether the diagnostics were the expected ones, and stops checking.
bool slsSourceVerify(SlsSource *source) {
  bool expected = !source->verifier || succeeded(source->verifier->verify());
  source->verifier.reset();
  return expected;
}

void slsSourceDestroy(SlsSource *source) { delete source; }

/// `piece` is the whole text, or whole lines of it.
MlirModule slsSourceParse(SlsSource *source, MlirContext context, MlirStringRef piece,
                          bool locatePorts, MlirStringRef crashMessage,
                          int crashStatus) {
  unwrap(context)->getLoadedDialect<hw::HWDialect>()->locatesPorts = locatePorts;
  std::optional<CrashGuard> guard;
  if (crashMessage.length)
    guard.emplace(crashMessage, crashStatus);
  // Damaged bytecode can send the reader round in circles. Sound bytecode is
  // read many times faster than this allows.
  const llvm::MemoryBuffer &input = *source->manager.getMemoryBuffer(1);
  if (guard && isBytecode(input))
    guard->limitTime(2 + input.getBufferSize() / 20'000);
  // The parser reads the last buffer, and counts lines in the first, which holds it.
  if (piece.length < input.getBufferSize())
    source->manager.AddNewSourceBuffer(
        llvm::MemoryBuffer::getMemBuffer(unwrap(piece), input.getBufferIdentifier(),
                                         /*RequiresNullTerminator=*/false),
        SMLoc());
  return wrap(parseSourceFile<ModuleOp>(source->manager, unwrap(context)).release());
}

/// The op must have been verified.
void slsPrint(MlirOperation op, bool generic, bool debugInfo, bool mayHoldResources,
              MlirStringCallback callback, void *data) {
  // The search for aliases costs as much as printing. Only locations gain from
  // it, and resources, which are printed in the same step.
  bool aliases = debugInfo || (mayHoldResources && holdsResources(unwrap(op)));
  OpPrintingFlags flags;
  flags.assumeVerified().printGenericOpForm(generic).enableDebugInfo(debugInfo);
  flags.useLocalScope(!aliases);
  ChunkStream stream(callback, data);
  unwrap(op)->print(stream, flags);
  if (!aliases)
    stream << '\n';
}

bool slsWriteBytecode(MlirOperation op, MlirStringCallback callback, void *data) {
  ChunkStream stream(callback, data);
  return succeeded(writeBytecodeToFile(unwrap(op), stream));
}

} // extern "C"
