import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { chromiumPath, launchChromium } from "../support/browser.js";
import { ROOT, startFaultmesh } from "../support/environment.js";
import { examplePath, readVcd } from "../support/simulation.js";

const COUNTER = examplePath("counter.vam");
const CPU = [examplePath("cpu.vam"), "--init", examplePath("cpu.init")];
const poll = (read) => expect.poll(read, { timeout: 60_000 });

async function serve(...args) {
  const { child, output, ended } = startFaultmesh(ROOT, ["sim", "--gui", ...args]);
  onTestFinished(() => child.kill());
  await once(child.stdout, "data");
  return { url: new URL(output.stdout.trim()), ended };
}

async function post(url, path, body, headers) {
  const [response] = await once(
    request(new URL(path, url), { method: "POST", headers }).end(body),
    "response",
  );
  return { status: response.statusCode, text: (await response.toArray()).join("") };
}

it("the server answers only calls with its token, host and origin", async () => {
  const { url, ended } = await serve(COUNTER);
  const authorization = `Bearer ${url.hash.slice(1)}`;
  const step = async (headers) => (await post(url, "/api/command", '{"line":"step"}', headers)).status;
  expect(url.hostname).toBe("127.0.0.1");
  expect(await step({})).toBe(401);
  expect(await step({ authorization: `${authorization}x` })).toBe(401);
  expect(await step({ authorization, origin: "http://127.0.0.1:1" })).toBe(403);
  expect(await step({ authorization, host: `other.test:${url.port}` })).toBe(403);
  expect(await step({ authorization, origin: url.origin })).toBe(200);
  expect((await post(url, "/api/waves", "{}", { authorization })).status).toBe(400);
  expect(JSON.parse((await post(url, "/api/state", "{}", { authorization })).text).steps).toBe(1);
  expect((await post(url, "/api/command", '{"line":"quit"}', { authorization })).status).toBe(200);
  expect((await ended).code).toBe(0);
});

describe.skipIf(!chromiumPath)("the waveform page, in Chromium", () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());

  async function open(...args) {
    const { url } = await serve(...args);
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error));
    page.on("console", (message) => troubles.push(message.text()));
    onTestFinished(() => page.close().then(() => expect(troubles).toEqual([])));
    await page.goto(url.href);
    const click = (name) => page.getByRole("button", { name, exact: true }).click();
    return {
      page,
      url,
      click,
      status: () => page.getByRole("banner").getByRole("status").textContent(),
      cursor: () => page.getByLabel("Cursor").inputValue(),
      valueOf: (name) =>
        page
          .locator(".rows li", { has: page.getByText(name, { exact: true }) })
          .locator("output")
          .first()
          .textContent(),
      async say(line) {
        await page.getByLabel("Command").fill(line);
        await page.keyboard.press("Enter");
      },
      async save(name) {
        const [download] = await Promise.all([page.waitForEvent("download"), click(name)]);
        return readFileSync(await download.path());
      },
    };
  }

  it("steps, runs, stops and rewinds, by its buttons and its console", async () => {
    const { page, click, say, status, valueOf } = await open(COUNTER);
    await click("Step");
    await poll(status).toBe("Time 0");
    await page.getByLabel("Steps or condition").fill("cnt == 11");
    await click("Run");
    await poll(() => valueOf("cnt")).toBe("b");
    await say("setreg cnt 3");
    await poll(() => valueOf("dataIn")).toBe("4");
    await page.getByLabel("Command").fill("dumpr");
    await page.keyboard.press("Tab");
    await poll(() => page.getByLabel("Command").inputValue()).toBe("dumpreg ");
    await say("dumpreg cnt 5 bin");
    await poll(() => page.getByRole("log").textContent()).toContain("0b0101");
    await say("run until cnt > 15");
    await click("Stop");
    await poll(() => page.getByRole("log").textContent()).toContain("stopped at time");
    await poll(status).toMatch(/^Time/);
    await page.getByLabel("Cursor").fill("7");
    await click("Rewind");
    await poll(status).toBe("Time 7");
  });

  it("picks signals, moves the cursor, and exports what it shows", async () => {
    const { page, click, say, save, cursor, valueOf } = await open(...CPU, "-r", "10");
    await poll(() => valueOf("pc")).toBe("09");
    await click("Remove all");
    await say("setcell code 200 0x4869");
    for (const [text, name] of [
      ["code[200]", /code\[200\]/],
      ["pc", /^pc register/],
    ]) {
      await page.getByLabel("Find").fill(text);
      await page.getByRole("checkbox", { name }).check();
    }
    await page.getByLabel("Radix of code[200]").selectOption("ascii");
    await poll(() => valueOf("code[200]")).toBe("Hi");
    await page.getByLabel("Colour of pc").fill("#ff00ff");
    await click("Fit");
    const canvas = page.getByLabel("Waveforms");
    await canvas.click({ position: { x: (await canvas.boundingBox()).width * 0.45, y: 68 } });
    await poll(() => valueOf("pc")).toBe("04");
    await click("Edge ▸");
    await poll(cursor).toBe("5");
    const isMagenta = (drawn) =>
      drawn
        .getContext("2d")
        .getImageData(0, 0, drawn.width, drawn.height)
        .data.join()
        .includes(",255,0,255,255,");
    expect(await canvas.evaluate(isMagenta)).toBe(true);

    expect(readVcd(String(await save("VCD")))["registers.pc"]).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect((await save("PNG")).subarray(1, 4).toString()).toBe("PNG");
    const whole = String(await save("SVG"));
    for (const part of ['stroke="#ff00ff"', ">Hi<", ">pc<", ">01<", ">08<"]) expect(whole).toContain(part);
    await click("Zoom in");
    const zoomed = String(await save("SVG"));
    expect([">01<", ">05<"].map((text) => zoomed.includes(text))).toEqual([false, true]);
  });

  it("at 100,000 cycles gets no more than it has rows and pixels for", async () => {
    const { page, click, status } = await open(...CPU, "-r", "100000");
    await poll(status).toBe("Time 99,999");
    await click("Add all");
    const isWhole = (response) =>
      response.url().endsWith("waves") && response.request().postDataJSON().from === 0;
    const [response] = await Promise.all([page.waitForResponse(isWhole), click("Fit")]);
    const waves = await response.json();
    const { width, height } = await page.getByLabel("Waveforms").boundingBox();
    expect(await page.locator(".rows li").count()).toBeGreaterThan(250);
    expect(waves.length).toBeLessThanOrEqual(height / 28 + 1);
    for (const { segments } of waves) expect(segments.length).toBeLessThanOrEqual(width);
  });

  it("opens a model, shows its faults, and keeps its names as text", async () => {
    const { page, save, valueOf } = await open();
    const upload = (text) =>
      page
        .locator("[type=file]")
        .setInputFiles({ name: "up.vam", mimeType: "text/plain", buffer: Buffer.from(text) });
    await upload("(model m\n(sig a))");
    await poll(() => page.getByRole("log").textContent()).toContain("up.vam:2: this sig is incomplete");
    await upload("(model <b>m (reg <img>&r 8))");
    await poll(() => valueOf("<img>&r")).toBe("00");
    expect(await page.locator("img, b").count()).toBe(0);
    expect(String(await save("SVG"))).toContain("&lt;img&gt;&amp;r");
  });

  it("cannot be driven from another page, even one that knows the token", async () => {
    const { page, url, status } = await open(COUNTER);
    const other = createServer((_, response) => response.end("another page")).listen(0, "127.0.0.1");
    await once(other, "listening");
    const stranger = await browser.newPage();
    onTestFinished(() => stranger.close().then(() => void other.close()));
    await stranger.goto(`http://127.0.0.1:${other.address().port}`);
    const outcomes = await stranger.evaluate(
      async ([target, authorization]) => {
        const calls = ["no-cors", "cors"].map((mode) =>
          fetch(target, { method: "POST", mode, headers: { authorization }, body: '{"line":"step"}' }),
        );
        return (await Promise.allSettled(calls)).map((outcome) => outcome.value?.ok ?? false);
      },
      [`${url.origin}/api/command`, `Bearer ${url.hash.slice(1)}`],
    );
    expect(outcomes).toEqual([false, false]);
    await page.reload();
    await poll(status).toBe("Before the first step");
  });
});
