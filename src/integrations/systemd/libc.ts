// The system calls that Node lacks for a Unix datagram socket, through the koffi FFI. All are synchronous and leave
// nothing on the event loop, so a thread that uses them can be terminated at any moment.
import { createRequire } from 'node:module';

export const FFI = 'koffi';

/** `sun_path`, less its final NUL. */
export const MOST_PATH_BYTES = 107;

// Linux's values, on every architecture that koffi is built for.
const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const O_NONBLOCK = 0o4000;
const O_CLOEXEC = 0o2000000;
const POLLOUT = 4;
const SOL_SOCKET = 1;
const SCM_RIGHTS = 1;
const MFD_CLOEXEC_AND_SEALING = 3;
const F_ADD_SEALS = 1033;
const EVERY_SEAL = 15;

type Call = (...args: unknown[]) => number;

/** What is used of koffi. */
interface Koffi {
  load(name: null): { func(name: string, result: string, parameters: unknown[]): Call };
  struct(members: Record<string, unknown>): unknown;
  pointer(type: unknown): unknown;
  sizeof(type: unknown): number;
  errno(): number;
}

/** Each throws an error with a `code` such as `EAGAIN`. A descriptor that one returns is closed with `fs.closeSync`. */
export interface Libc {
  /** A non-blocking datagram socket. */
  socket(): number;
  connect(socket: number, path: string): void;
  send(socket: number, bytes: Uint8Array): void;
  /** Sends an empty datagram that carries the descriptor. */
  sendDescriptor(socket: number, descriptor: number): void;
  /** Returns when the socket has room, or after `ms` milliseconds. */
  awaitRoom(socket: number, ms: number): void;
  /** A file in memory that holds the bytes and can never change. */
  sealedFile(bytes: Uint8Array): number;
}

export function loadLibc(peerBase: string): Libc {
  if (process.platform !== 'linux') throw new Error(`the journal is only on Linux, and this is ${process.platform}`);
  const fs = process.getBuiltinModule('node:fs');
  const koffi: Koffi = createRequire(peerBase)(FFI);
  const library = koffi.load(null);

  function bind(name: string, result: string, ...parameters: unknown[]): Call {
    const call = library.func(name, result, parameters);
    return (...args) => {
      const value = call(...args);
      if (value >= 0) return value;
      const errno = koffi.errno();
      const [code, why] = process.getBuiltinModule('node:util').getSystemErrorMap().get(-errno) ?? [
        `${errno}`,
        'failed',
      ];
      throw Object.assign(new Error(`${code}: ${why}, ${name}`), { code });
    };
  }

  const rights = koffi.struct({ length: 'size_t', level: 'int', type: 'int', descriptor: 'int' });
  const message = koffi.struct({
    name: 'void *',
    nameLength: 'uint32_t',
    parts: 'void *',
    partCount: 'size_t',
    control: koffi.pointer(rights),
    controlLength: 'size_t',
    flags: 'int',
  });
  const watch = koffi.struct({ fd: 'int', events: 'short', returned: 'short' });
  const socket = bind('socket', 'int', 'int', 'int', 'int');
  const connect = bind('connect', 'int', 'int', 'void *', 'uint32_t');
  const send = bind('send', 'long', 'int', 'void *', 'size_t', 'int');
  const sendmsg = bind('sendmsg', 'long', 'int', koffi.pointer(message), 'int');
  const memfd = bind('memfd_create', 'int', 'str', 'uint32_t');
  const fcntl = bind('fcntl', 'int', 'int', 'int', '...');
  const dup3 = bind('dup3', 'int', 'int', 'int', 'int');
  const close = bind('close', 'int', 'int');
  // A failure, such as a signal, only ends the wait early.
  const poll = library.func('poll', 'int', [koffi.pointer(watch), 'unsigned long', 'int']);

  /** Node closes the descriptors that a thread opened through `fs` when it ends, so ours takes the place of one. */
  function adopted(descriptor: number): number {
    try {
      return dup3(descriptor, fs.openSync('/dev/null', 'r'), O_CLOEXEC);
    } finally {
      close(descriptor);
    }
  }

  return {
    socket: () => adopted(socket(AF_UNIX, SOCK_DGRAM | O_NONBLOCK | O_CLOEXEC, 0)),
    connect(fd, path) {
      const address = Buffer.concat([new Uint8Array(Uint16Array.of(AF_UNIX).buffer), Buffer.from(`${path}\0`)]);
      connect(fd, address, address.length);
    },
    send: (fd, bytes) => void send(fd, bytes, bytes.length, 0),
    sendDescriptor(fd, descriptor) {
      const length = koffi.sizeof('size_t') + 3 * koffi.sizeof('int');
      const control = { length, level: SOL_SOCKET, type: SCM_RIGHTS, descriptor };
      const empty = { name: null, nameLength: 0, parts: null, partCount: 0, flags: 0 };
      sendmsg(fd, { ...empty, control, controlLength: koffi.sizeof(rights) }, 0);
    },
    awaitRoom: (fd, ms) => void poll({ fd, events: POLLOUT, returned: 0 }, 1, ms),
    sealedFile(bytes) {
      const file = adopted(memfd('otp-logger', MFD_CLOEXEC_AND_SEALING));
      try {
        fs.writeFileSync(file, bytes);
        fcntl(file, F_ADD_SEALS, 'int', EVERY_SEAL);
        return file;
      } catch (error) {
        fs.closeSync(file);
        throw error;
      }
    },
  };
}
