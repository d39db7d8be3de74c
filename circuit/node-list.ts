import { Role, type Circuit } from "./circuit.js";
import { groupIndices } from "./data/grouping.js";
import { IntBuffer } from "./data/int-buffer.js";
import type { NodeKind } from "./node-kind.js";

type NodeArrays = Omit<Circuit, "name" | "inputCount" | "outputCount" | "flipFlopCount" | "gateCount">;

/** A circuit's nodes while they are being added, in topological order. */
export class NodeList {
  /** How often `close` has been called. */
  elementCount = 0;
  private readonly kinds = new IntBuffer();
  private readonly faninStart = new IntBuffer();
  private readonly fanins = new IntBuffer();
  private readonly readers = new IntBuffer();
  private readonly owners = new IntBuffer();
  private readonly names: string[] = [];
  private readonly roles = new IntBuffer();
  private readonly stemNames = new Map<number, string>();
  private readonly pinNames = new Map<number, string>();

  get length(): number {
    return this.kinds.length;
  }

  get pinCount(): number {
    return this.fanins.length;
  }

  add(kind: NodeKind, fanins: readonly number[]): number {
    const node = this.kinds.length;
    this.kinds.push(kind);
    this.faninStart.push(this.fanins.length);
    for (let at = 0; at < fanins.length; at++) {
      this.fanins.push(fanins[at]);
      this.readers.push(node);
    }
    return node;
  }

  /** Makes the nodes added since the last call one element of the design, and returns their owner. */
  close(name: string, roles = Role.Plain, stemName?: string): number {
    const owner = this.kinds.length - 1;
    while (this.owners.length <= owner) {
      this.roles.push(this.owners.length === owner ? roles : Role.Plain);
      this.owners.push(owner);
      this.names.push(name);
    }
    this.elementCount++;
    if (stemName !== undefined) this.stemNames.set(owner, stemName);
    return owner;
  }

  /** Names the pins by which the nodes from `first` on read earlier nodes. */
  namePins(first: number, names: readonly (string | undefined)[]): void {
    for (let pin = this.faninStart.at(first), at = 0; pin < this.fanins.length; pin++) {
      const name = this.fanins.at(pin) < first ? names[at++] : undefined;
      if (name !== undefined) this.pinNames.set(pin, name);
    }
  }

  /** Names the pins of the node that was added last. */
  nameLastPins(names: readonly (string | undefined)[]): void {
    names.forEach((name, at) => {
      if (name !== undefined) this.pinNames.set(this.fanins.length - names.length + at, name);
    });
  }

  /** Ends the list's use. */
  freeze(): NodeArrays {
    this.faninStart.push(this.fanins.length);
    const fanins = this.fanins.take().slice();
    const fanouts = groupIndices(fanins, this.length);
    return {
      kinds: new Uint8Array(this.kinds.take()),
      faninStart: this.faninStart.take().slice(),
      fanins,
      readers: this.readers.take().slice(),
      owners: this.owners.take().slice(),
      names: this.names,
      roles: new Uint8Array(this.roles.take()),
      stemNames: this.stemNames,
      pinNames: this.pinNames,
      fanoutStart: fanouts.start,
      fanoutPins: fanouts.members,
    };
  }
}
