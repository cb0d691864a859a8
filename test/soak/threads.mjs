// Gets hold of the logger's own threads, so that they can be terminated. Import it before the logger starts any.
import { syncBuiltinESMExports } from 'node:module';
import threads from 'node:worker_threads';

/** Runs first on the kernel thread, which starts the actors' threads and alone can terminate them. */
function onKernel(threads) {
  const actors = new Map();
  threads.Worker = class extends threads.Worker {
    constructor(code, options) {
      super(code, options);
      actors.set(options.name, this);
    }
  };
  threads.parentPort.on('message', async (name) => {
    await actors.get(`otp-logger ${name}`)?.terminate();
    threads.parentPort.postMessage(name);
  });
}

let kernel;

threads.Worker = class extends threads.Worker {
  constructor(code, options) {
    const isKernel = options?.name === 'otp-logger kernel';
    super(isKernel ? `(${onKernel})(require('node:worker_threads')); (function () {${code}\n})();` : code, options);
    if (isKernel) kernel = this;
  }
};
syncBuiltinESMExports();

export const terminateKernel = () => kernel.terminate();

export const terminateActor = (name) => new Promise((resolve) => kernel.once('message', resolve).postMessage(name));
