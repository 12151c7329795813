// Drives headless Chromium for the tests. Each line of its input is a command, as a JSON array of a
// name from `commands` and its arguments, and each line of its output is the answer to one.
const { execFileSync } = require("node:child_process");
const readline = require("node:readline");
const { chromium } = require("playwright-core");

// Runs in the page.
function look() {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
  const texts = (selector) => all(selector).map((node) => node.textContent);
  const rows = (table) => all(`${table} tbody tr`).map((row) => [...row.children].map((cell) => cell.textContent));
  const named = ["name", "about", "status", "error", "verdict", "legend", "dial-note", "streams", "curl", "python"];
  return {
    ...Object.fromEntries(named.map((id) => [id, texts(`#${id}`).join("")])),
    ...Object.fromEntries(["warnings", "explanations", "settings"].map((id) => [id, texts(`#${id} li`).join("\n")])),
    address: location.href,
    old: document.body.classList.contains("old"),
    links: all("#streams a").map((link) => link.firstChild.textContent),
    controls: Object.fromEntries(all("input[id], select[id]").map((control) => [control.id, control.value])),
    attributes: [...document.querySelectorAll("#attributes option")].map((option) => option.value),
    ids: rows("#page").map((cells) => cells[1]),
    rows: rows("#page"),
    exposure: rows("#exposure"),
    drawn: all("#plot .chosen").map((point) => point.dataset.id),
    sampled: all("#plot .element").map((point) => point.dataset.id),
    tags: [...new Set(all("body *").map((node) => node.localName))],
  };
}

async function main() {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--no-proxy-server"] });
  let page, heard;
  const commands = {
    async open(options) {
      await page?.context().close();
      page = await (await browser.newContext({ viewport: { width: 1280, height: 800 }, ignoreHTTPSErrors: true, ...options })).newPage();
      page.setDefaultTimeout(60_000);
      heard = { requests: [], errors: [] };
      page.on("request", (request) => heard.requests.push([request.url(), request.postData(), request.headers().authorization]));
      page.on("pageerror", (error) => heard.errors.push(error.message));
    },
    page: (method, ...others) => page[method](...others).then((result) => (method === "evaluate" ? result : null)),
    last: (selector, method, ...others) => page.locator(selector).last()[method](...others),
    // A change of the address is announced in a later task.
    settle: () => page.evaluate(() => new Promise((done) => setTimeout(done, 20))).then(() => page.waitForSelector('body[aria-busy="false"]')).then(() => null),
    look: () => page.evaluate(look),
    heard: () => heard,
  };
  try {
    for await (const line of readline.createInterface({ input: process.stdin })) {
      const [name, ...others] = JSON.parse(line);
      const outcome = await Promise.resolve(commands[name](...others)).then((value) => ({ value }), (error) => ({ error: error.message }));
      console.log(JSON.stringify(outcome));
    }
  } finally {
    await browser.close();
  }
}

main();
