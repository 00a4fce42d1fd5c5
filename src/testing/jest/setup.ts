// Runs inside the test's sandbox, where the runtime has left this function. Jest waits for a set-up file, but not for
// anything of the runtime's.
module.exports = () => (globalThis as Record<symbol, () => Promise<void>>)[Symbol.for("devservices.jest.enter")]?.();
