//! A web page in headless Chromium, which can look up no host.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use parking_lot::Mutex;

use super::Folder;

/// JavaScript functions that act as a reader does, at places on the page in millimetres. Each waits
/// until the page has changed.
const READER: &str = r#"
const page = document.getElementById("page");
const at = (x, y, more) => {
  const point = new DOMPoint(x, y).matrixTransform(page.getScreenCTM());
  return { clientX: point.x, clientY: point.y, button: 0, preventDefault() {}, ...more };
};
const hover = (x, y) => window.onpointermove(at(x, y));
const drag = async (from, to) => { await page.onpointerdown(at(...from)); await hover(...to); window.onpointerup(); };
const click = (x, y) => drag([x, y], [x, y]);
const scroll = (x, y, notches) => page.onwheel(at(x, y, { deltaY: -120 * notches, deltaMode: 0 }));
const readings = () => [...document.getElementById("readings").children].map((element) => element.textContent);
const words = (id) => [...page.querySelectorAll(`[data-id="${id}"] text`)].map((element) => element.textContent);
const crosshair = (id) => page.querySelector(`[data-id="${id}"] [data-id=""] path`);
const color = async (x, y) => {
  const { width, height } = page.viewBox.baseVal;
  const picture = new Image();
  picture.src = "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(page));
  await picture.decode();
  const pen = new OffscreenCanvas(10 * width, 10 * height).getContext("2d");
  pen.drawImage(picture, 0, 0, 10 * width, 10 * height);
  return [...pen.getImageData(10 * x, 10 * y, 1, 1).data];
};
"#;

/// Opens a page, runs the body of an async function in it, and gives what that returns.
#[track_caller]
pub fn browse(folder: &Folder, page: &str, body: &str) -> serde_json::Value {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let script = format!(
        r#"<script>(async () => {{ await ready; {READER} {body} }})()
        .then((answer) => ({{ answer }}), (fault) => ({{ fault: fault.stack }}))
        .then((outcome) => console.log(`<<${{JSON.stringify(outcome)}}>>`));</script>"#
    );
    folder.write("read.html", folder.text(page) + script.as_str());
    // Chromium cannot use its sandbox as root, and keeps it for everyone else.
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let mut browser = Command::new("chromium")
        .args(is_root.then_some("--no-sandbox"))
        .args(["--headless", "--disable-gpu", "--enable-logging=stderr", "--no-first-run"])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ])
        .arg(format!("--user-data-dir={}", folder.path("browser").display()))
        .arg(folder.path("read.html"))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .expect("chromium, which scripts/test installs");
    let log = BufReader::new(browser.stderr.take().unwrap());
    let (sender, outcome) = mpsc::channel();
    std::thread::spawn(move || {
        let found = |line: String| Some(line.split_once("<<")?.1.rsplit_once(">>")?.0.to_owned());
        for answer in log.lines().map_while(Result::ok).filter_map(found) {
            drop(sender.send(answer));
        }
    });
    let outcome = outcome.recv_timeout(Duration::from_secs(120));
    // Asked to end rather than killed, it ends its helpers too.
    Command::new("sh").args(["-c", &format!("kill {}", browser.id())]).status().ok();
    browser.wait().ok();
    let outcome: serde_json::Value =
        serde_json::from_str(&outcome.expect("an answer from the page")).unwrap();
    assert!(outcome["fault"].is_null(), "{}", outcome["fault"]);
    outcome["answer"].clone()
}
