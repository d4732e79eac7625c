import { expect, it } from "vitest";
import { readAllocationFailure } from "./allocation-failure.ts";

const TRACE = 'Traceback (most recent call last):\n  File "a.py", line 1, in <module>\n';

it.each([
  `${TRACE}MemoryError`,
  `${TRACE}numpy._core._exceptions._ArrayMemoryError: Unable to allocate 7.45 GiB for an array`,
  `${TRACE}OSError: [Errno 12] Cannot allocate memory`,
  `${TRACE}MemoryError\n\nThe above exception was the direct cause of the following exception:\n\n${TRACE}RuntimeError: x`,
  "terminate called after throwing an instance of 'std::bad_alloc'\n  what():  std::bad_alloc",
  "Error: cannot allocate vector of size 7.5 Gb\nExecution halted",
  "bash: xmalloc: cannot allocate 268435456 bytes",
  "dd: memory exhausted by input buffer of size 314572800 bytes (300 MiB)",
  "Out of memory!",
  "memory allocation of 314572800 bytes failed",
  `fatal error: runtime: out of memory\n\n${"goroutine 1 [running]:\nmain.main()\n\t/a.go:1\n".repeat(50)}`,
  "a.out: error while loading shared libraries: libc.so.6: failed to map segment from shared object",
])("takes this for a failed allocation: %s", (stderr) => {
  expect(readAllocationFailure(`starting\n${stderr}\n`)).toMatchObject({ cause: "OUT_OF_MEMORY" });
});

it.each([
  "",
  `${TRACE}    except MemoryError:\nValueError: bad input`,
  `${TRACE}MemoryError\nretrying with less\n${TRACE}KeyError: 'x'`,
  `MemoryError\n${"epoch done\n".repeat(100)}failed`,
  "torch.OutOfMemoryError: CUDA out of memory. Tried to allocate 2.00 GiB",
  "java.lang.OutOfMemoryError: Java heap space",
  "a.cpp:4:9: note: candidate: catch (std::bad_alloc&)",
  "warning: mlock: Cannot allocate memory\nno such file",
  "test_memory_error FAILED: expected MemoryError",
])("does not take this for one: %s", (stderr) => {
  expect(readAllocationFailure(stderr)).toBeNull();
});
