// A worker with any number of slots, for emulated.js, which bundles it. It is the real worker but for its thread pool:
// a task that it has not seen is computed and recorded, and one that it has seen is answered after its recorded time.
import { createHash } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { Broker } from "../shared/cluster/broker.js";
import { createLog } from "../shared/cluster/log.js";
import { HEARTBEAT_MILLISECONDS } from "../shared/cluster/protocol.js";
import { encodeBatch } from "../shared/cluster/task-codec.js";
import { CoordinatorLink } from "../worker/service/coordinator-link.js";
import { LogCache } from "../worker/service/log-cache.js";
import { WorkerMetrics } from "../worker/service/metrics.js";
import { SubcircuitCache } from "../worker/service/subcircuit-cache.js";
import { TaskConsumer } from "../worker/service/task-consumer.js";
import { ThreadPool } from "../worker/thread-pool.js";

const [coordinator, slots] = [process.argv[2], Number(process.argv[3])];
const forever = new AbortController().signal;
const log = createLog("worker", "info");

/** One thread computes, so that each task is timed with a core to itself. */
const realPool = new ThreadPool(1);
const recordings = new Map();
let occurrences = new Map();
let isReplaying = false;
let slotsToLoad = 0;

// emulated.js sends this before each replay.
process.on("SIGUSR2", () => {
  [occurrences, isReplaying, slotsToLoad] = [new Map(), true, slots];
  log.info("replaying");
});

const pool = {
  threads: slots,
  async execute(subcircuit, batch, tasks) {
    const encoded = encodeBatch({ subcircuit: subcircuit.hash, log: "", logLength: batch.set.count }, tasks);
    const hash = createHash("sha1").update(encoded).digest("hex");
    // The same tasks may come again in a later round, with another set.
    occurrences.set(hash, (occurrences.get(hash) ?? 0) + 1);
    const key = `${hash} ${occurrences.get(hash)}`;
    if (!isReplaying) recordings.set(key, await realPool.execute(subcircuit, batch, tasks));
    const results = recordings.get(key);
    if (!isReplaying) return results;
    const loading = slotsToLoad-- > 0 ? results[0].cost.loadSeconds : 0;
    await setTimeout(1000 * results.reduce((seconds, { cost }) => seconds + cost.seconds, loading));
    return results;
  },
};

const link = new CoordinatorLink(coordinator, {}, log);
const { natsUrls, redeliverySeconds } = await link.register(slots, forever);
const broker = await Broker.connect({ nats: natsUrls.join(",") }, log);
const cache = new SubcircuitCache(2 ** 30, (hash) => link.fetchSubcircuit(hash, forever));
const parts = { broker, pool, cache, logs: new LogCache(broker), metrics: new WorkerMetrics(), log };
void new TaskConsumer({ ...parts, redeliverySeconds: () => redeliverySeconds }).run(forever);
log.info("ready");
for (;;) await setTimeout(HEARTBEAT_MILLISECONDS).then(() => link.register(slots, forever));
