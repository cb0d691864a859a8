// The kernel thread: the logger server and the supervision tree.
import { threadData } from '../actors/thread.ts';
import type { KernelData } from '../logger/home/kernel-link.ts';
import { serve } from '../logger/server.ts';
import { ActorTree } from '../supervisor/tree.ts';

const { port, sharing, actorCode } = threadData<KernelData>();
serve(port, sharing, (options) => new ActorTree({ ...options, code: actorCode }));
