// Opens a page in headless Chromium and takes steps on it. Prints what it shows after each, as JSON.
// Usage: node browse.js URL STEPS [SCREENSHOT]
// A step is [method of a locator, selector, arguments...].
const { execFileSync } = require("node:child_process");
const { chromium } = require("playwright-core");

function look() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = (id) => document.getElementById(id).textContent;
  return {
    streams: all("#streams button").map((button) => button.innerText),
    rows: all("#page tr").map((row) => [...row.children].map((cell) => cell.textContent)),
    drawn: all("#plot .chosen").length,
    sampled: all("#plot .element").length,
    tags: [...new Set(all("body *").map((node) => node.localName))],
    ...Object.fromEntries(["error", "verdict", "curl", "python"].map((id) => [id, text(id)])),
  };
}

async function main(url, steps, screenshot) {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--no-proxy-server"] });
  try {
    const page = await browser.newPage({ viewport: { width: 1340, height: 780 } });
    page.setDefaultTimeout(Number(process.env.PATIENCE ?? 60_000));
    const outcome = { views: [], requests: [], errors: [] };
    page.on("request", (request) => outcome.requests.push(request.url()));
    page.on("pageerror", (error) => outcome.errors.push(error.message));
    await page.goto(url);
    for (const step of [null, ...JSON.parse(steps)]) {
      if (step) await page.locator(step[1]).last()[step[0]](...step.slice(2));
      await page.waitForSelector('body[aria-busy="false"]');
      outcome.views.push(await page.evaluate(look));
    }
    if (screenshot) await page.screenshot({ path: screenshot });
    console.log(JSON.stringify(outcome));
  } finally {
    await browser.close();
  }
}

main(...process.argv.slice(2));
