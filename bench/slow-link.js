// A slow network between two loopback ports: bytes arrive late, or at a low rate, but whole and in order.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout } from "node:timers/promises";

const PIECE_BYTES = 8192;

export class SlowLink {
  /** In each direction. Both may be changed at any time. */
  milliseconds = 0;
  bytesPerSecond = Infinity;
  carriedBytes = 0;
  #sockets = new Set();
  #server;

  /** Returns the port that leads to `port`. */
  async open(port) {
    this.#server = createServer((near) => {
      const far = connect(port, "127.0.0.1");
      this.#carry(near, far);
      this.#carry(far, near);
    });
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.port = this.#server.address().port);
  }

  close() {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #carry(from, to) {
    let [freeAt, carried] = [0, Promise.resolve()];
    const deliver = (bytes, act) => {
      this.carriedBytes += bytes;
      freeAt = Math.max(freeAt, performance.now()) + (1000 * bytes) / this.bytesPerSecond;
      const due = freeAt + this.milliseconds;
      carried = carried.then(() => due > performance.now() && setTimeout(due - performance.now())).then(act);
    };
    this.#sockets.add(from.setNoDelay(true));
    from.on("data", (data) => {
      for (let at = 0; at < data.length; at += PIECE_BYTES) {
        const piece = data.subarray(at, at + PIECE_BYTES);
        deliver(piece.length, () => to.writable && to.write(piece));
      }
    });
    from.on("error", () => undefined);
    from.on("close", () => {
      this.#sockets.delete(from);
      deliver(0, () => to.destroy());
    });
  }
}
