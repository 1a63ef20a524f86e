//! Web pages, as Chromium shows them. What is expected comes from the geometry of [`LINKED`].

use serde_json::json;

use crate::support::browser::browse;
use crate::support::*;

/// Twice life size: an axial view about 20, 20 mm, a radiological coronal one about 60, 20, and a
/// projection from above about 100, 20. The map has 9 at (3, −2, 5) and 6 at (−4, 4, −6).
const LINKED: &str = r##"
page(#{ width: 120, height: 70, background: "#0ac81e" });
let map = #{ data: volume("m", "m.nii"), colormap: ["red"], threshold: 3 };
let layers = [#{ data: volume("v", "v.nii"), range: [0, 255] }, map];
let view = #{ layers: layers, crop: [-8, 8, -8, 8], y: 4, width: 32, height: 32 };
let views = [
    slice(view + #{ id: "axial", x: 4 }),
    slice(view + #{ id: "coronal", x: 44, plane: "coronal", radiological: true }),
    projection(view + #{ id: "top", x: 84, layers: [map] }),
];
link(views, #{ at: [0, 0, 0], gap: 3 });
"##;

/// A folder in which [`LINKED`], followed by `more`, has been exported as `f.html`.
fn page(more: &str) -> Folder {
    let folder = Folder::with(|x, y, z| 100.0 + x + 2.0 * y + 5.0 * z);
    let map = |x, y, z| {
        9.0 * f64::from([x, y, z] == [3.0, -2.0, 5.0])
            + 6.0 * f64::from([x, y, z] == [-4.0, 4.0, -6.0])
    };
    folder.volume("m", &Nifti::standard(map));
    folder.write("f.rhai", format!("{LINKED}{more}"));
    folder.voxfig("render f.rhai --dpi 190 -o f.html", 0);
    folder
}

#[test]
fn clicks_and_the_wheel_move_linked_slices_with_left_on_the_left() {
    let seen = browse(
        &page(""),
        "f.html",
        r#"const first = [readings(), await color(26, 24)];
        await click(26, 24);
        const clicked = [readings(), words("coronal").at(-1), await color(54.5, 10), await color(66, 10)];
        for (let n = 0; n < 5; n++) await scroll(20, 20, 1);
        const scrolled = [readings(), words("axial").at(-1), await color(26, 24), crosshair("axial").getAttribute("d")];
        for (let n = 0; n < 9; n++) await scroll(20, 20, 1);
        const last = readings()[0];
        hover(12, 14);
        return [first, clicked, scrolled, last, readings()];"#,
    );
    let color = |found: &serde_json::Value| serde_json::from_value(found.clone()).unwrap();
    assert_eq!(seen[0][0], json!(["x, y, z  0, 0, 0 mm", "v  100", "m  0"]));
    assert_near(color(&seen[0][1]), gray(99), 2);
    assert_eq!(
        [&seen[1][0], &seen[1][1]],
        [&json!(["x, y, z  3, −2, 0 mm", "v  99", "m  0"]), &json!("y = −2")]
    );
    assert_eq!(color(&seen[1][2]), RED);
    assert_near(color(&seen[1][3]), gray(118), 2);
    assert_eq!(
        [&seen[2][0], &seen[2][1]],
        [&json!(["x, y, z  3, −2, 5 mm", "v  124", "m  9"]), &json!("z = 5")]
    );
    assert_eq!(color(&seen[2][2]), RED);
    assert_eq!(seen[2][3], "M23,24L4,24M29,24L36,24M26,27L26,36M26,21L26,4");
    assert_eq!(seen[3], "x, y, z  3, −2, 9 mm");
    assert_eq!(seen[4], json!(["x, y, z  −4, 3, 9 mm", "v  147", "m  0"]));
}

#[test]
fn a_projection_and_a_tables_rows_lead_to_their_voxels() {
    let more = r#"table(#{ of: views[0], x: 4, y: 40, width: 60 }); readout(#{ id: "r", of: views[2], x: 70, y: 50 });
    slice(#{ id: "inset", layers: layers, inset_of: views[0], zoom: 2, inset_color: "blue", inset_lines: false, x: 104, y: 54, width: 12 });"#;
    let seen = browse(
        &page(more),
        "f.html",
        r##"const dashes = () => crosshair("top").getAttribute("stroke-dasharray") !== "none";
        await click(92, 12);
        const behind = [readings(), dashes(), words("r")];
        await scroll(20, 20, 1);
        const off = dashes();
        const number = [...page.querySelectorAll("text")].find((text) => text.textContent === "1").transform.baseVal[0].matrix;
        await click(number.e + 1, number.f - 1);
        const frames = page.querySelectorAll('[stroke="#0000ff"]').length;
        return [behind, off, readings(), await color(26, 24), words("inset").at(-1), frames];"##,
    );
    let behind = json!(["x, y, z  −4, 4, −6 mm", "v  74", "m  6"]);
    assert_eq!(
        seen,
        json!([
            [behind, false, [behind[0], behind[2]]],
            true,
            ["x, y, z  3, −2, 5 mm", "v  124", "m  9"],
            RED,
            "z = 5",
            1
        ])
    );
}

#[test]
fn an_animation_plays_and_a_viewport_turns_though_pictures_decode_slowly() {
    let more = r#"animate(rectangle(#{ x: 90, y: 50, width: 8, height: 8, fill: "blue" }), "x", [90, 100, 110]);
    viewport(#{ layers: [map + #{ interpolation: "nearest" }], x: 4, y: 38, width: 32, height: 32, labels: false,
        light: #{ ambient: 1, diffuse: 0 }, camera: #{ view: "posterior", field: 16, center: [0, 0, 0] } });"#;
    let seen = browse(
        &page(more),
        "f.html",
        r#"const decode = Image.prototype.decode;
        const wait = (ms) => new Promise((go) => setTimeout(go, ms));
        Image.prototype.decode = function () { return wait(300).then(() => decode.call(this)); };
        const isRed = async (x, y) => (await color(x, y))[1] < 100;
        const sides = async () => [await isRed(26, 44), await isRed(14, 44)];
        const behind = await sides();
        await drag([5, 60], [37, 60]);
        const before = await sides();
        const slider = document.getElementById("frame");
        slider.value = 2;
        await slider.oninput();
        const last = [await color(94, 54), await color(114, 54)];
        await document.getElementById("play").onclick();
        while (slider.value !== "1") await wait(1);
        const [first, paused] = [color(94, 54), document.getElementById("play").onclick()];
        await paused;
        return [behind, before, last, await first, await color(104, 54)];"#,
    );
    assert_eq!(seen, json!([[true, false], [false, true], [PAGE, BLUE], BLUE, BLUE]));
}

#[test]
fn a_users_text_stays_text_and_nothing_is_fetched() {
    let nasty = "</script><img src=x onerror=document.title=1>&amp;<!--";
    let folder = Folder::with(|x, _, _| f64::from(x > 0.0));
    folder.write("names.txt", format!("1 {}\n", nasty.replace(' ', "/")));
    folder.write(
        "f.rhai",
        folder.staged(&format!(
            r#"link([slice(view + #{{ id: "\"{nasty}", layers: [volume("a", "v.nii", #{{ labels: "names.txt" }})] }})]);
            text(#{{ id: "t", text: "{nasty}" }});"#
        )),
    );
    folder.voxfig("render f.rhai -o <b>&.html", 0);
    let seen = browse(
        &folder,
        "<b>&.html",
        r#"await click(13, 10);
        return [document.title, words("t"), readings()[1], document.images.length, performance.getEntriesByType("resource").length];"#,
    );
    assert_eq!(seen, json!(["<b>&", [nasty], format!("a  1, {}", nasty.replace(' ', "/")), 0, 0]));
}

#[test]
fn a_web_page_says_that_it_holds_the_head_and_cannot_be_numbered() {
    let folder = page("");
    assert_has(&folder.voxfig("render f.rhai -o f.html", 0).1, &["face"]);
    assert_has(
        &folder.voxfig("render f.rhai -o f{frame}.html", 1).1,
        &["web page", "cannot number"],
    );
}

#[test]
fn a_noisy_volume_is_read_exactly_unless_it_is_too_large_and_then_says_so() {
    // A slope under noise, so that the guess from six neighbours is the one that is used.
    let value = |x: f64, y: f64, z: f64| {
        let noise = ((x * 12.9898 + y * 78.233 + z * 37.719).sin() * 43_758.5).rem_euclid(1.0);
        (110.0 + 90.0 * (x / 3.0 + y / 4.0 + z / 5.0).sin() + 40.0 * noise).floor()
    };
    for (side, mark, tolerance) in [(21, "", 0.0), (161, "≈ ", 2.0)] {
        let folder = Folder::new();
        folder.volume("v", &Nifti { datatype: 2, ..Nifti::cubic([side; 3], 1.0, value) });
        folder.write("f.rhai", folder.staged("slice(view + #{ layers: v, at: 4 });"));
        folder.voxfig("render f.rhai -o f.html", 0);
        let seen = browse(&folder, "f.html", "hover(13, 12); return readings()[1];");
        let read = seen.as_str().unwrap().strip_prefix(&format!("v  {mark}")).unwrap();
        assert_close(&[read.parse().unwrap()], &[value(3.0, -2.0, 4.0)], tolerance);
    }
}

#[test]
fn values_are_labelled_as_the_figures_rows_are() {
    let folder = Folder::with(|x, _, _| 9.0 + x);
    folder.voxfig(
        "render compare v.nii v.nii --set a_label=MRI --set at=1,0,0 --dpi 30 -o f.html",
        0,
    );
    assert_eq!(browse(&folder, "f.html", "return readings()[1];"), "MRI  10");
}
