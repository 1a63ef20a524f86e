//! Sources, inputs, imports and saving, from the command line.

use crate::support::*;

const TEMPLATE: &str = r#"
page(#{ width: 20, height: 20, background: "blue" });
let base = volume("base", "data/dark.nii");
let extra = volume("extra", #{ optional: true });
input("top", 100);
input("subject", "01");
let s = slice(#{ layers: [#{ data: base, range: [0, "{top}"] }, #{ data: extra, colormap: ["red"] }], width: 20, labels: false });
colorbar(#{ of: s, x: 30 });
text(#{ text: "{subject} {base}", y: 30 });
"#;

fn project() -> Folder {
    let folder = Folder::new();
    folder.volume("figures/data/dark", &Nifti::standard(|_, _, _| 20.0));
    folder.volume("light", &Nifti::standard(|_, _, _| 80.0));
    folder.write("figures/f.rhai", TEMPLATE);
    folder
}

/// Renders with these arguments, and returns the pixel in the middle of the page.
fn middle(folder: &Folder, arguments: &str) -> [u8; 4] {
    folder.voxfig(&format!("render {arguments} -o out.png --dpi 25.4"), 0);
    folder.image("out.png").get_pixel(10, 10).0
}

#[test]
fn data_fills_sources_in_order_and_set_names_them() {
    let folder = project();
    assert_eq!(middle(&folder, "figures/f.rhai"), gray(51));
    assert_eq!(middle(&folder, "figures/f.rhai light.nii"), gray(204));
    assert_eq!(middle(&folder, "figures/f.rhai --set base=light.nii --set top=400"), gray(51));
    assert_eq!(middle(&folder, "figures/f.rhai light.nii light.nii"), RED);
    assert_eq!(middle(&folder, "figures/f.rhai light.nii --set base=light.nii"), RED);
}

#[test]
fn a_setting_is_read_as_the_sort_of_value_that_its_default_is() {
    let folder = project();
    folder.voxfig("render figures/f.rhai --set subject=007 -o f.svg", 0);
    assert_has(&folder.text("f.svg"), &[">007 dark<"]);
    assert_has(
        &folder.voxfig("render figures/f.rhai --set top=3,5 -o f.svg", 1).1,
        &["`top`", "expected a number", "3.1"],
    );
    assert_has(
        &folder.voxfig("render figures/f.rhai --set subjct=1 -o f.svg", 1).1,
        &["`subjct`", "did you mean `subject`"],
    );
    assert_has(
        &folder.voxfig("render figures/f.rhai light.nii light.nii x.nii -o f.svg", 1).1,
        &["x.nii", "base, extra"],
    );

    folder.write(
        "loop.rhai",
        r#"
        for n in 0..input("count", 1) { print(n); }
        print(input("half", 1.0) / 2); print(input("at", [0, 0, 0])[0]); print(input("on", false));
        text(#{ text: "{visit}" });"#,
    );
    let (out, printed) = folder.voxfig("render loop.rhai --set count=2 --set half=3 --set at=-38,2,5 --set on=yes --set visit=02 -o f.svg", 0);
    assert_eq!((out.as_str(), printed.as_str()), ("", "0\n1\n1.5\n-38\ntrue\n"));
    assert_has(&folder.text("f.svg"), &[">02<"]);
}

#[test]
fn a_path_can_hold_an_input() {
    let folder = project();
    folder.write("p.rhai", TEMPLATE.replace("data/dark.nii", "{subject}.nii"));
    assert_eq!(middle(&folder, "p.rhai --set subject=light"), gray(204));
}

#[test]
fn only_demo_ever_brings_in_the_phantom() {
    let folder = project();
    assert_has(
        &folder.voxfig("render ortho -o f.png", 1).1,
        &["`anat`", "no file is set", "--demo"],
    );
    assert_has(&folder.voxfig("render ortho --demo -o flat.rhai", 0).1, &["phantom is not saved"]);
    assert_has(&folder.voxfig("render flat.rhai -o f.png", 1).1, &["no file is set"]);
}

#[test]
fn a_flat_script_keeps_bindings_rebases_paths_and_is_still_a_template() {
    let folder = project();
    assert_eq!(
        folder.voxfig("render figures/f.rhai --set top=200 -o saved/here/flat.rhai", 0).1,
        ""
    );
    let expected = r#"voxfig(1);
input("top", 200);
input("subject", "01");
page(#{ width: 20, height: 20, background: "blue" });
volume("base", "../../figures/data/dark.nii");
volume("extra", #{ optional: true });

slice(#{ id: "slice1.1", width: 20, layers: [#{ data: "base", range: [0, "{top}"] }, #{ data: "extra", colormap: ["red"] }], labels: false });
colorbar(#{ id: "colorbar1.1", x: 30, of: "slice1.1" });
text(#{ id: "text1.1", y: 30, text: "{subject} {base}" });
"#;
    assert_eq!(folder.text("saved/here/flat.rhai"), expected);
    assert_eq!(middle(&folder, "saved/here/flat.rhai --set top=100"), gray(51));
    assert_eq!(middle(&folder, "saved/here/flat.rhai --set base=light.nii"), gray(102));
    folder.voxfig("render figures/f.rhai light.nii -o saved/other.rhai", 0);
    assert_has(&folder.text("saved/other.rhai"), &[r#"volume("base", "../light.nii");"#]);
}

#[test]
fn flattening_warns_of_each_input_that_it_bakes_in() {
    let folder = Folder::new();
    folder.write(
        "f.rhai",
        r#"
        let count = input("count", 2);
        input("wide", 10); input("shade", 0.5);
        let boxes = [];
        for n in 0..count { boxes.push(rectangle(#{ width: "{wide}", opacity: "{shade}" })); }
        row(boxes);"#,
    );
    let warnings = folder.voxfig("render f.rhai -o flat.rhai", 0).1;
    assert_has(&warnings, &["`count` is baked", "`wide` is baked"]);
    assert!(!warnings.contains("shade"));
}

#[test]
fn saving_over_a_persons_script_is_refused_and_over_a_flat_one_is_not() {
    let folder = project();
    assert_has(
        &folder.voxfig("render figures/f.rhai -o figures/../figures/f.rhai", 1).1,
        &["comments"],
    );
    assert_eq!(folder.text("figures/f.rhai"), TEMPLATE);
    folder.voxfig("render figures/f.rhai -o flat.rhai", 0);
    folder.voxfig("render flat.rhai --set top=7 -o flat.rhai", 0);
    assert_has(&folder.text("flat.rhai"), &[r#"input("top", 7);"#]);
}

#[test]
fn imports_are_relative_to_the_script_that_makes_them() {
    let folder = Folder::new();
    folder.write("lab/style.rhai", r#"import "parts/shapes.rhai" as shapes; export const INK = shapes::INK; fn tag(words) { text(#{ text: words }) }"#);
    folder.write("lab/parts/shapes.rhai", r#"export const INK = "red";"#);
    let drawn =
        folder.draw(r#"import "lab/style" as lab; let t = lab::tag("hi"); t.color = lab::INK;"#);
    assert_eq!(drawn.text("hi").fill, "#ff0000");
    assert_has(
        &folder.error(r#"import "lab/style" as lab; lab::tag([]);"#),
        &["style.rhai:1:", "expected text"],
    );
}

#[test]
fn a_script_opens_however_an_editor_saved_it() {
    let script = "// é\ntext(#{ text: \"5 µm\" });\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{script}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let files = [
        format!("\u{feff}{script}").into_bytes(),
        script.replace('\n', "\r\n").into_bytes(),
        script.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        script.chars().map(|c| c as u8).collect(),
    ];
    let folder = Folder::new();
    for (index, file) in files.iter().enumerate() {
        folder.write("f.rhai", file);
        let warning = folder.voxfig("render f.rhai -o f.svg", 0).1;
        assert_has(&folder.text("f.svg"), &[">5 µm<"]);
        assert_eq!(warning.contains("Windows-1252"), index == 6);
    }
}

#[test]
fn a_script_can_ask_about_its_data() {
    let folder = Folder::with(|x, y, z| f64::from([x, y, z] == [1.0, 2.0, 3.0]) * 9.0 - 2.0);
    let drawn = folder.draw(
        r#"
        let s = slice(view + #{ layers: [v], at: "peak" });
        text(#{ text: `${v.shape} ${v.frames} ${v.bounds[0]} ${v.min} ${v.max} ${s.point}` });"#,
    );
    assert_eq!(drawn.words(), ["[15, 17, 19] 1 [-7.5, -8.5, -9.5] -2.0 7.0 [1.0, 2.0, 3.0]"]);
}

#[test]
fn a_setting_that_changes_nothing_and_a_phantom_among_real_data_warn() {
    let folder = project();
    folder.write("u.rhai", r#"input("rows", 2); volume("spare"); line();"#);
    let warnings = folder.voxfig("render u.rhai --set rows=3 --set spare=light.nii -o f.svg", 0).1;
    assert_has(&warnings, &["`rows` is set, but nothing", "`spare` is set, but nothing"]);
    assert_has(
        &folder.voxfig("render figures/f.rhai --demo -o flat.rhai", 0).1,
        &["`extra` is the demo phantom"],
    );
}

#[test]
fn a_figure_saved_on_windows_finds_its_files_and_still_does_when_it_moves() {
    let folder = Folder::new();
    folder.write("data/v.nii", Nifti::standard(|x, _, _| f64::from(x > 0.0)).file());
    folder.write("lab/two.cmap", "1 0 0\r\n0 0 1\r\n");
    folder.write("lab/style.rhai", "\u{feff}export const size = 20;\r\n");
    let script = r#"import "..\\lab\\style" as lab;
        page(#{ width: lab::size, height: 20 });
        let layer = #{ data: volume("v", `..\data\v.nii`), colormap: "..\\lab\\two.cmap", range: [0, 1] };
        slice(#{ layers: layer, width: 20, crop: [-5, 5, -5, 5] });"#;
    let text = format!("\u{feff}{}", script.replace('\n', "\r\n"));
    folder.write(
        "figures/f.rhai",
        text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    folder.voxfig("render figures/f.rhai -o far/away/g.rhai", 0);
    for script in ["figures/f.rhai", "far/away/g.rhai"] {
        folder.voxfig(&format!("render {script} -o f.png --dpi 254"), 0);
        assert_eq!([50, 150].map(|x| folder.image("f.png")[(x, 60)].0), [RED, BLUE]);
    }
}
