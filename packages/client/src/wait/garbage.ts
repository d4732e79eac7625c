const LARGE_BYTES = 100 * 2 ** 20;

/**
 * V8 lets garbage pile up to three times what is live, and every look at a large array leaves some. This allows
 * half, until the returned function is called. Compiled code that was cached under other flags is rejected, so a
 * small process is left alone. The setting is the whole process's, so only a command may use this.
 */
export function limitGarbage(): () => void {
  let restore = () => {};
  const timer = setInterval(() => {
    if (process.memoryUsage.rss() < LARGE_BYTES) return;
    clearInterval(timer);
    const { setFlagsFromString } = process.getBuiltinModule("node:v8");
    setFlagsFromString("--heap-growing-percent=50");
    restore = () => setFlagsFromString("--heap-growing-percent=0");
  }, 200).unref();
  return () => {
    clearInterval(timer);
    restore();
  };
}
