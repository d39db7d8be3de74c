// The value change dump of IEEE 1364, with the values 0 and 1 only.

export interface VcdVariable {
  readonly name: string;
  readonly width: number;
}

export interface VcdScope {
  readonly name: string;
  readonly type: "wire" | "reg";
  readonly variables: readonly VcdVariable[];
}

const CHUNK_BYTES = 1 << 16;
/** Room for a time stamp, or for all of a change but its digits. */
const LINE_OVERHEAD = 32;
const [NEWLINE, SPACE, DIGIT_ZERO, VECTOR] = Buffer.from("\n 0b");
/** The printable characters, without those that start a time stamp or a keyword. */
const CODE_CHARACTERS = Buffer.from(Array.from({ length: 94 }, (_, at) => at + 33))
  .toString()
  .replace(/[#$]/g, "");

function codeOf(index: number): string {
  const base = CODE_CHARACTERS.length;
  return (index < base ? "" : codeOf(Math.floor(index / base) - 1)) + CODE_CHARACTERS[index % base];
}

/** One word that is no keyword. After a name that ends in an index, a range tells that it is not one bit's. */
function referenceOf({ name, width }: VcdVariable): string {
  const word = name.replace(/[\s\p{Cc}]|\$(?=end)/gu, "_").replace(/^\$|^$/, "\\$&");
  return width > 1 && /\[\d+\]$/.test(word) ? `${word} [${width - 1}:0]` : word;
}

/** Variables are numbered through all scopes. Output gathers until it is taken. */
export class VcdWriter {
  private readonly variables: { readonly code: string; readonly width: number }[] = [];
  private chunks: string[] = [];
  private buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  private length = 0;
  private stampedTime = -1;

  constructor(scopes: readonly VcdScope[]) {
    const lines = ["$version faultmesh $end", "$timescale 1ns $end"];
    for (const { name, type, variables } of scopes) {
      lines.push(`$scope module ${name} $end`);
      for (const variable of variables) {
        const code = codeOf(this.variables.length);
        this.variables.push({ code, width: variable.width });
        lines.push(`$var ${type} ${variable.width} ${code} ${referenceOf(variable)} $end`);
      }
      lines.push("$upscope $end");
    }
    this.chunks.push(`${lines.join("\n")}\n$enddefinitions $end\n`);
  }

  /** Times must not fall. A value of up to 32 bits may be a number. */
  change(time: number, variable: number, value: number | bigint): void {
    const { code, width } = this.variables[variable];
    this.stamp(time);
    this.reserve(width + LINE_OVERHEAD);
    const { buffer } = this;
    let at = this.length;
    if (width > 1) buffer[at++] = VECTOR;
    if (typeof value === "bigint") at += buffer.write(value.toString(2).padStart(width, "0"), at, "latin1");
    else for (let bit = width - 1; bit >= 0; bit--) buffer[at++] = DIGIT_ZERO + ((value >>> bit) & 1);
    if (width > 1) buffer[at++] = SPACE;
    for (let character = 0; character < code.length; character++) buffer[at++] = code.charCodeAt(character);
    buffer[at++] = NEWLINE;
    this.length = at;
  }

  /** Marks that the dump reaches this time, even if nothing changes then. */
  stamp(time: number): void {
    if (time === this.stampedTime) return;
    this.stampedTime = time;
    this.reserve(LINE_OVERHEAD);
    this.length += this.buffer.write(`#${time}\n`, this.length, "latin1");
  }

  /** The full chunks so far. */
  take(): string[] {
    const { chunks } = this;
    this.chunks = [];
    return chunks;
  }

  takeAll(): string[] {
    this.endChunk();
    return this.take();
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    this.endChunk();
    if (bytes > this.buffer.length) this.buffer = Buffer.allocUnsafe(bytes);
  }

  /** As a string, which the garbage collector frees much sooner than a buffer. */
  private endChunk(): void {
    this.chunks.push(this.buffer.toString("latin1", 0, this.length));
    this.length = 0;
  }
}
