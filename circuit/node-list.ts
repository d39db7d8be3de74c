import { groupIndices } from "./data/grouping.js";
import { Role, type Circuit } from "./circuit.js";
import type { NodeKind } from "./node-kind.js";

type NodeArrays = Omit<Circuit, "name" | "inputCount" | "outputCount" | "flipFlopCount" | "gateCount">;

/** A circuit's nodes while they are being added, in topological order. */
export class NodeList {
  private readonly kinds: number[] = [];
  private readonly faninStart: number[] = [0];
  private readonly fanins: number[] = [];
  private readonly readers: number[] = [];
  private readonly owners: number[] = [];
  private readonly names: string[] = [];
  private readonly roles: number[] = [];
  private readonly stemNames = new Map<number, string>();
  private readonly pinNames = new Map<number, string>();

  get length(): number {
    return this.kinds.length;
  }

  add(kind: NodeKind, fanins: readonly number[]): number {
    const node = this.kinds.push(kind) - 1;
    for (let at = 0; at < fanins.length; at++) {
      this.fanins.push(fanins[at]);
      this.readers.push(node);
    }
    this.faninStart.push(this.fanins.length);
    return node;
  }

  /** Makes the nodes added since the last call one element of the design, and returns their owner. */
  close(name: string, roles = Role.Plain, stemName?: string): number {
    const owner = this.kinds.length - 1;
    while (this.owners.length <= owner) {
      this.owners.push(owner);
      this.names.push(name);
      this.roles.push(Role.Plain);
    }
    this.roles[owner] = roles;
    if (stemName !== undefined) this.stemNames.set(owner, stemName);
    return owner;
  }

  /** Names the pins by which the nodes from `first` on read earlier nodes. */
  namePins(first: number, names: readonly (string | undefined)[]): void {
    for (let pin = this.faninStart[first], at = 0; pin < this.fanins.length; pin++) {
      const name = this.fanins[pin] < first ? names[at++] : undefined;
      if (name !== undefined) this.pinNames.set(pin, name);
    }
  }

  freeze(): NodeArrays {
    const fanins = new Int32Array(this.fanins);
    const fanouts = groupIndices(fanins, this.length);
    return {
      kinds: new Uint8Array(this.kinds),
      faninStart: new Int32Array(this.faninStart),
      fanins,
      readers: new Int32Array(this.readers),
      owners: new Int32Array(this.owners),
      names: this.names,
      roles: new Uint8Array(this.roles),
      stemNames: this.stemNames,
      pinNames: this.pinNames,
      fanoutStart: fanouts.start,
      fanoutPins: fanouts.members,
    };
  }
}
