// The live page in headless Chromium, against the real program. .ci/check-page runs this.
// Every check waits for its state to come, so a slow machine only takes longer.

/** @import { ChildProcess } from "node:child_process" */
/** @import { Page } from "playwright-core" */
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { chromium } from "playwright-core";

const LONGEST_WAIT_MS = 60_000;
const NAME = "<script>alert(1)</script><img src=x>";
const ANIMAL_ID = "999000000112233";
// The garment rests, two tags come and go, and the animal comes last and stays.
const SCENE = `
tone = [{ hz = 5300, codes = 25 }]
[[tag]]
chip = "s256"
uid = "21A5B473"
[[crowd]]
chip = "s256"
count = 2
uid = "11223344"
leaves_ms = 900
[[tag]]
chip = "mu-advanced"
uid = "04123456789A"
memory = { 0 = "3B6B4C00", 1 = "F9E04020", 2 = "CA460201", 3 = "8040201D" }
arrives_ms = 1500
`;

function findChromium() {
  const paths = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  return paths.find(existsSync) ?? assert.fail("chromium is not on PATH; install it");
}

/**
 * Waits until an element shows the text.
 * @param {Page} page
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
function shows(page, selector, hasText) {
  return page.locator(selector, { hasText }).first().waitFor();
}

test("the live page", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "hitag-page-"));
  writeFileSync(join(folder, "scene.toml"), SCENE);
  const browser = await chromium.launch({
    executablePath: findChromium(),
    // Chromium does not start as root with its sandbox.
    chromiumSandbox: process.getuid?.() !== 0,
    args: ["--disable-gpu", "--disable-quic"],
  });
  /** @type {ChildProcess[]} */
  const children = [];
  t.after(async () => {
    children.forEach((child) => child.kill("SIGKILL"));
    await browser.close();
    rmSync(folder, { recursive: true });
  });

  /**
   * Starts the program, and gives its first record.
   * @param {string[]} words
   */
  async function hitag(...words) {
    const engine = words.includes("--port") ? [] : [`--engine=${process.env.HITAG_TEST_ENGINE ?? "rust"}`];
    const child = spawn(process.env.HITAG ?? "hitag", [...engine, "--json", ...words], {
      cwd: folder,
      stdio: ["ignore", "pipe", "inherit"],
    });
    children.push(child);
    const [line] = await once(createInterface(child.stdout), "line", { signal: AbortSignal.timeout(LONGEST_WAIT_MS) });
    /** @type {{ url: string, path: string }} */
    const first = JSON.parse(line);
    const kill = () => (child.kill("SIGKILL"), once(child, "exit"));
    return { child, kill, ...first };
  }

  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
  context.setDefaultTimeout(LONGEST_WAIT_MS);
  const page = await context.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith("http://127.0.0.1:") || faults.push(request.url()));
  await page.addInitScript(() => {
    const { start } = OscillatorNode.prototype;
    OscillatorNode.prototype.start = function () {
      sessionStorage.beeps = Number(sessionStorage.beeps ?? 0) + 1;
      start.call(this);
    };
  });
  const beeps = () => page.evaluate(() => Number(sessionStorage.beeps ?? 0));

  const watch = await hitag("--sim=scene.toml", "watch", "--tags", "--gap=0.3s", "--web=0", "--name", NAME);
  await page.goto(watch.url);

  await t.test("shows the tags, the visits and the signal, and a name as text", async () => {
    await shows(page, "#last-id", ANIMAL_ID);
    await shows(page, "#last-country", "test code");
    await shows(page, "#present li", /21A5B473.*level \d{3}/);
    await shows(page, "#visits tr", "11223345");
    await shows(page, "#tones", /^2[3-7] codes at 5(29|30)\d Hz/);
    await shows(page, "#noise", /^\d+\.\d codes/);
    await shows(page, "#unreal", "simulated");
    assert.equal(await page.textContent("#reader"), NAME);
    assert.equal(await page.locator("body script, img[src=x]").count(), 0);
    const haveTraces = await page.locator("canvas").evaluateAll((canvases) =>
      /** @type {HTMLCanvasElement[]} */ (canvases).map((canvas) => {
        const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
        // Only a trace is far more blue than red.
        return pixels.some((red, at) => at % 4 === 0 && pixels[at + 2] > 2 * red && pixels[at + 3] > 128);
      }),
    );
    assert.deepEqual(haveTraces, [true, true, true]);
  });

  await t.test("works by keyboard", async () => {
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await shows(page, "#copied", "Copied");
    assert.equal(await page.evaluate(() => navigator.clipboard.readText()), ANIMAL_ID);
    assert.equal(await beeps(), 0);
    await page.keyboard.press("Tab");
    await page.keyboard.press("Space");
    assert.deepEqual([await page.isChecked("#beep"), await beeps()], [true, 1]);
  });

  await t.test("fits a narrow window", async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    const tooWide = await page.locator("html, section, #visits-box, #present").evaluateAll((all) =>
      all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.id || one.tagName),
    );
    assert.deepEqual(tooWide, []);
  });

  await t.test("says when the program is stopped, killed and started again", async () => {
    watch.child.kill("SIGSTOP");
    await shows(page, "#trouble", "The program is gone");
    assert.equal(await page.locator("#present li").count(), 0);
    watch.child.kill("SIGCONT");
    await shows(page, "#condition", "Watching");
    await watch.kill();
    await shows(page, "#trouble", "The program is gone");

    const board = await hitag("serve");
    const next = await hitag("--port", board.path, "watch", "--reconnect", `--web=${new URL(watch.url).port}`);
    await shows(page, "#restarted", "a new watch");
    await shows(page, "#unreal", "probably simulated");
    assert.equal(await page.locator("#visits tr", { hasText: "11223345" }).count(), 0);
    await board.kill();
    await shows(page, "#trouble", "The reader is gone");
    await shows(page, "#open-visits tr", /Reader blind.*The reader was gone \(no-reader\)/);

    // From here on the test answers, for the states that it cannot bring about at will.
    const state = await (await context.request.get(`${next.url}state`)).json();
    await next.kill();
    let answer = { ...state, condition: "watching", live: { ...state.live, built_in_tags: true } };
    let isAsleep = false;
    await page.route(/state/, async (route) => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      if (!isAsleep) await route.fulfill({ json: answer });
    });
    await shows(page, "#unreal", "built into the demo");
    const deadlineMs = Date.now() + LONGEST_WAIT_MS;
    for (const earlier = await beeps(); (await beeps()) === earlier; await page.waitForTimeout(50)) {
      assert.ok(Date.now() < deadlineMs, "no arrival beeps");
      answer = { ...answer, arrival_count: answer.arrival_count + 1 };
    }
    for (const condition of ["stalled", "failed", "ended", "watching"]) {
      answer = { ...answer, condition };
      await shows(page, condition === "watching" ? "#condition" : "#trouble", condition);
    }

    // A tab that wakes must own up before anything else happens.
    isAsleep = true;
    const onWaking = await page.evaluate(() => {
      const later = Date.now() + 3_600_000;
      Date.now = () => later;
      document.dispatchEvent(new Event("visibilitychange"));
      return document.title;
    });
    assert.match(onWaking, /^Program gone/);
  });

  assert.deepEqual(faults, []);
});
