// An ESLint rule that refuses an import which closes a circle, among files or among the children of one folder.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { globSync } from "tinyglobby";
import ts from "typescript";

const ROOT = join(import.meta.dirname, "..");
const NOT_SOURCE = ["node_modules", "dist", "test", "bench", "shared/generated"];

/** The source files that a text imports, types and dynamic imports included, each with its offset in the text. */
function importsOf(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const target = join(dirname(file), fileName)
      .replaceAll(sep, "/")
      .replace(/(\.js)?$/, ".ts");
    return fileName.startsWith(".") && existsSync(join(ROOT, target)) ? [{ target, pos }] : [];
  });
}

/** The children of their nearest common folder that hold the two files. That folder's own files count as one child. */
function siblingsOf(from, to) {
  const paths = [from, to].map((file) => [...file.split("/").slice(0, -1), "*.ts"]);
  const depth = paths[0].findIndex((name, at) => name !== paths[1][at]);
  return depth < 0 ? undefined : paths.map((path) => path.slice(0, depth + 1).join("/"));
}

/** The arrows that an import draws: between the files, and between their folders. */
function arrowsOf(from, to) {
  return [[from, to], siblingsOf(from, to)].filter((arrow) => arrow !== undefined);
}

let arrowsOnDisk;

/** For each file or folder, its arrows, each with the file whose import draws it. */
function readArrows() {
  const arrows = new Map();
  for (const file of globSync("**/*.ts", { cwd: ROOT, ignore: NOT_SOURCE })) {
    for (const { target } of importsOf(file, readFileSync(join(ROOT, file), "utf8"))) {
      for (const [from, to] of arrowsOf(file, target)) {
        if (!arrows.has(from)) arrows.set(from, []);
        arrows.get(from).push({ to, file });
      }
    }
  }
  return arrows;
}

/** The shortest way, without the arrows of the linted file, whose text on disk may be out of date. */
function wayBetween(start, goal, linted) {
  arrowsOnDisk ??= readArrows();
  const ways = new Map([[start, [start]]]);
  for (const [node, way] of ways) {
    if (node === goal) return way;
    for (const { to, file } of arrowsOnDisk.get(node) ?? [])
      if (file !== linted && !ways.has(to)) ways.set(to, [...way, to]);
  }
  return undefined;
}

export const importCircles = {
  meta: {
    type: "problem",
    messages: { circle: "This import closes a circle: {{circle}}. Move what is misplaced." },
  },
  create: (context) => ({
    Program() {
      const { sourceCode } = context;
      const file = relative(ROOT, context.filename).replaceAll(sep, "/");
      for (const { target, pos } of importsOf(file, sourceCode.text)) {
        const [circle] = arrowsOf(file, target).flatMap(([from, to]) => {
          const back = wayBetween(to, from, file);
          return back ? [[from, ...back].join(" -> ")] : [];
        });
        if (circle)
          context.report({ loc: sourceCode.getLocFromIndex(pos), messageId: "circle", data: { circle } });
      }
    },
  }),
};
