//! The manual is true: its generated pages are current, its links lead somewhere, and its examples run.

use std::path::{Path, PathBuf};

use voxfig::{Script, Settings};

use crate::support::*;

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == extension))
        .collect()
}

/// The pages that are written and not generated, with their texts.
fn pages() -> Vec<(PathBuf, String)> {
    let pages = [files_in("", "md"), files_in("docs", "md")].concat().into_iter();
    let written = pages.filter(|page| !page.ends_with("gallery.md"));
    written.map(|page| (page.clone(), std::fs::read_to_string(page).unwrap())).collect()
}

fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_reference_is_current() {
    let generated = Folder::new().voxfig("reference", 0).0;
    assert!(
        generated == include_str!("../../docs/reference.md"),
        "run: cargo run -- reference > docs/reference.md"
    );
}

#[test]
fn every_script_in_the_manual_draws_without_a_warning() {
    let mut scripts: Vec<Script> =
        files_in("scripts", "rhai").iter().map(|path| Script::open(path).unwrap()).collect();
    for (page, text) in pages() {
        let name = page.to_string_lossy();
        scripts.extend(blocks(&text, "rhai").iter().map(|block| Script::from_text(&name, block)));
    }
    assert!(scripts.len() > 5);
    let settings = Settings::default().demo().library(&crate::support::standard::library());
    for script in scripts {
        let drawn = Drawing::of(
            &script.run(&settings).unwrap_or_else(|error| panic!("{error}")).figure,
            30.0,
        );
        assert!(!drawn.has_warning(), "{}\n{}", script.text(), drawn.remarks);
    }
}

#[test]
fn the_gallery_shows_its_sources_as_they_are() {
    let files = [files_in("", "md"), files_in("templates", "rhai"), files_in("scripts", "rhai")];
    let files: Vec<String> = files.concat().iter().flat_map(std::fs::read_to_string).collect();
    let sources = blocks(include_str!("../../docs/gallery.md"), "rhai");
    assert_eq!(
        sources.len() + 1,
        files_in("docs/images", "png").len() + files_in("docs/images", "gif").len()
    );
    for source in sources {
        assert!(
            files.iter().any(|file| file.contains(source)),
            "run scripts/gallery for:\n{source}"
        );
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let found =
                String::from_utf8_lossy(&std::fs::read(&path).expect(target)).to_lowercase();
            let mut headings =
                found.lines().filter_map(|line| line.split_once("# ")).map(|(_, heading)| {
                    heading
                        .replace(' ', "-")
                        .replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
                });
            assert!(
                anchor.is_empty() || headings.any(|heading| heading == anchor),
                "{page:?}: {target}"
            );
        }
    }
}

/// A folder with every file that the manual's commands name.
#[cfg(all(feature = "editor", target_os = "linux"))]
fn study() -> Folder {
    let folder = Folder::with_standard_data();
    let volume =
        |value: fn(f64, f64, f64) -> f64| gzip(&Nifti::cubic([21, 25, 21], 8.0, value).file());
    let head = volume(|x, y, z| (75.0 - x.hypot(y).hypot(z)).max(0.0));
    let map = volume(|x, y, z| 9.0 - (x - 30.0).hypot(y).hypot(z) / 4.0);
    let heads = "t1 pet fa sub-02_T1w sub-07/T1w sub-07/anat/a_T1w bids/sub-07/anat/a_T1w sub-07/ses-1/pet/a_pet";
    for name in heads.split(' ') {
        folder.write(&format!("{name}.nii.gz"), &head);
    }
    for name in ["zstat", "sub-07/zstat"] {
        folder.write(&format!("{name}.nii.gz"), &map);
    }
    folder.write("aal.nii.gz", volume(|_, _, z| f64::from(z > 40.0)));
    folder.write("aal.nii.txt", "1 Precentral_L\n2 Precentral_R\n");
    folder.write(
        "whole.tck",
        crate::tracts::tck(&[vec![[-26.0, -18.0, -40.0], [-26.0, -18.0, 60.0]]], 1),
    );
    for (side, x) in [("lh", -60), ("rh", 60)] {
        let mesh = format!(
            "v 0 -60 0\nv 0 60 0\nv 0 0 60\nv {x} 0 0\nf 1 2 3\nf 1 2 4\nf 2 3 4\nf 1 3 4\n"
        );
        for end in ["pial", "inflated"] {
            folder.write(&format!("{side}.{end}"), &mesh);
        }
    }
    folder.write("subjects.csv", "subject,anat,stat\n07,t1.nii.gz,zstat.nii.gz\n");
    let figure = r#"journal("nature", "single"); input("threshold", 3);
        slice(#{ layers: [volume("anat", "t1.nii.gz"), #{ data: volume("stat", "zstat.nii.gz"), threshold: "{threshold}" }] });"#;
    for name in ["figure.rhai", "mine.rhai"] {
        folder.write(name, figure);
    }
    folder
}

/// The editor is opened without its window. What builds or tests voxfig is left out.
#[cfg(all(feature = "editor", target_os = "linux"))]
#[test]
fn every_command_in_the_manual_succeeds_and_makes_its_files() {
    let program = env!("CARGO_BIN_EXE_voxfig");
    let root = env!("CARGO_MANIFEST_DIR");
    let start = format!(
        r#"set -e; HOME=$PWD; cp -r '{root}'/{{scripts,packaging}} .
        cargo() {{ :; }}; scripts/test() {{ :; }}
        voxfig() {{
            case $#:${{1:-}} in
                0:|1:lightbox) '{program}' "$@" --demo --control --no-window;;
                *:*.*) '{program}' "$@" --control --no-window;;
                *) '{program}' "$@";;
            esac
        }}"#
    );
    let mut output_count = 0;
    for (page, text) in pages() {
        let commands = blocks(&text, "sh").concat();
        let folder = study();
        if page.ends_with("tutorial.md") {
            let movie = text.split('`').find(|part| part.starts_with("animate(")).unwrap();
            folder.write("mine.rhai", blocks(&text, "rhai").concat() + movie);
        } else if page.ends_with("templates.md") {
            std::fs::remove_file(folder.path("mine.rhai")).unwrap();
        }
        folder.write("steps.sh", format!("{start}\n{commands}"));
        let output = folder.program("bash", "steps.sh");
        assert!(output.status.success(), "{page:?}\n{}", String::from_utf8_lossy(&output.stderr));
        for name in commands.split(" -o ").skip(1).flat_map(|rest| rest.split_whitespace().next()) {
            let name = name.replace('\'', "").replace("{subject}", "07").replace("{visit}", "1");
            assert!(folder.path(&name).exists(), "{page:?} made no {name}");
            output_count += 1;
        }
    }
    assert!(output_count > 15);
}
