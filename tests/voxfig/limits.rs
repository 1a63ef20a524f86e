//! Each limit of `docs/limits.md`: input past it is refused within a minute and 2 GB.

use std::io::{Cursor, Write};

use base64::Engine;
use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};

use crate::support::dicom::Dicom;
use crate::support::*;
use crate::tracts::{tck, trk};
use crate::vector_pictures::{pdf, stream, svg};

/// Runs a line of shell in which `voxfig` has a minute and 2 GB, and returns its exit status and
/// standard error.
fn capped(folder: &Folder, line: &str) -> (Option<i32>, String) {
    let program = env!("CARGO_BIN_EXE_voxfig");
    let start = format!("ulimit -d 2000000; voxfig() {{ timeout 60 '{program}' \"$@\"; }}");
    folder.write("capped.sh", format!("{start}\n{line}"));
    let output = folder.program("bash", "capped.sh");
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &str, causes: &[&str]) {
    let (status, error) = capped(folder, &format!("voxfig {arguments}"));
    assert_eq!(status, Some(1), "voxfig {arguments}\n{error:.2000}");
    assert_has(&error, causes);
}

/// Checks that each file, given as its name, its bytes and words of its error, is refused.
fn assert_each_refused(files: Vec<(&str, Vec<u8>, &str)>) {
    let folder = Folder::new();
    for (name, bytes, cause) in files {
        folder.write(name, bytes);
        assert_refused(&folder, &format!("render ortho {name} -o f.png"), &[name, cause]);
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}

fn mebibyte(filler: &[u8]) -> Vec<u8> {
    filler.repeat((1 << 20) / filler.len())
}

/// A gzip file that holds `start`, and then `mib` MiB of `filler` repeated.
fn gzip_bomb(start: &[u8], filler: &[u8], mib: usize) -> Vec<u8> {
    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    member.write_all(&mebibyte(filler)).unwrap();
    [gzip(start), member.finish().unwrap().repeat(mib)].concat()
}

/// One deflate stream that holds `start`, and then `mib` MiB of zeros.
fn deflate_bomb(start: &[u8], mib: usize) -> Vec<u8> {
    let [start, zeros] = [start, &mebibyte(&[0])].map(|bytes| {
        let mut blocks = DeflateEncoder::new(Vec::new(), Compression::best());
        blocks.write_all(bytes).unwrap();
        blocks.flush_finish().unwrap()
    });
    [start, zeros.repeat(mib), vec![3, 0]].concat()
}

fn nrrd(sizes: &str, more: &str) -> Vec<u8> {
    format!("NRRD0004\ntype: uchar\ndimension: 3\nsizes: {sizes}\nencoding: raw\n{more}\n\n").into()
}

fn mif(file: &str) -> Vec<u8> {
    let header = "mrtrix image\ndim: 2,2,3\nvox: 1,1,1\nlayout: +0,+1,+2\ndatatype: UInt8";
    format!("{header}\nfile: {file}\nEND\n").into()
}

fn gifti(attributes: &str, data: &str) -> Vec<u8> {
    let start = r#"<GIFTI><DataArray DataType="NIFTI_TYPE_UINT8" Dimensionality="2""#;
    format!("{start} {attributes}><Data>{data}</Data></DataArray></GIFTI>").into()
}

fn trx(streamlines: usize, arrays: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let header = format!(r#"{{"NB_STREAMLINES": {streamlines}}}"#);
    for (name, bytes) in [("header.json", header.as_bytes())].iter().chain(arrays) {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_volume_that_inflates_enormously_is_refused() {
    let header = |shape: &[i16]| Nifti::from_values(shape, []).file();
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(&mebibyte(&[0])).unwrap();
    let zeros = bzip2.finish().unwrap().repeat(20_000);
    let bzipped = |sizes, more| [nrrd(sizes, &format!("encoding: bzip2{more}")), zeros.clone()];
    assert_each_refused(vec![
        ("a.nii.gz", gzip_bomb(&header(&[2048, 1024, 1025]), &[0], 8200), "8 GiB"),
        ("b.nii.gz", gzip_bomb(&header(&[1024, 1024, 768]), &[0], 3072), "not enough memory"),
        ("c.nrrd", bzipped("2000 2000 2000", "").concat(), "2 GiB"),
        ("d.nrrd", bzipped("1 1 1", "\nbyte skip: 20000000000").concat(), "2 GiB"),
        ("e.mif.gz", gzip_bomb(b"mrtrix image\n", b"\n", 4000), "1000000 lines"),
        ("f.mif.gz", gzip_bomb(b"mrtrix image\n", b"x", 4000), "16 MiB"),
    ]);
}

#[test]
fn geometry_that_inflates_enormously_is_refused() {
    let zlib = [&[0x78, 0x9c], &deflate_bomb(&[], 3000)[..]].concat();
    let packed = base64::engine::general_purpose::STANDARD.encode(zlib);
    let array = r#"Dim0="3000000000" Dim1="1" Encoding="GZipBase64Binary""#;
    let tck = &tck(&[], 0)[..70];
    let cause = "50 times its size";
    assert_each_refused(vec![
        ("a.obj.gz", gzip_bomb(b"", b"v 0 0 0\n", 4000), cause),
        ("b.gii", gifti(array, &packed), cause),
        ("c.tck.gz", gzip_bomb(tck, &[0], 4000), cause),
        ("d.tck.gz", gzip_bomb(tck, &f32::NAN.to_le_bytes(), 4000), cause),
        ("e.trk.gz", gzip_bomb(&trk("RAS", 0, &[]), &[0], 4000), cause),
        ("f.trx", trx(1, &[("groups/all.uint8", &vec![0; 65 << 20])]), cause),
    ]);
}

#[test]
fn a_mesh_or_a_tree_past_its_size_is_refused() {
    let laughs = r#"<!DOCTYPE GIFTI [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><GIFTI>&b;</GIFTI>"#;
    let nested = format!("<GIFTI>{}{}</GIFTI>", "<MD>".repeat(100_000), "</MD>".repeat(100_000));
    assert_each_refused(vec![
        ("a.gii", laughs.into(), "entity"),
        ("b.gii", nested.into(), "256 deep"),
        (
            "c.gii",
            format!("<GIFTI>{}</GIFTI>", "<a/>".repeat(5_000_001)).into(),
            "5000000 elements",
        ),
        ("d.gii", gifti(r#"Dim0="2" Dim1="100001" Encoding="ASCII""#, ""), "100000 columns"),
    ]);
    let folder = Folder::new();
    std::fs::File::create(folder.path("a.stl")).unwrap().set_len(2049 << 20).unwrap();
    assert_refused(&folder, "info a.stl", &["a.stl", "2048 MiB"]);
}

#[test]
fn dicom_and_ecat_past_their_sizes_are_refused() {
    let image = Dicom::image(1, 2, &[1, 2, 3, 4]);
    let nested =
        (0..40).fold(Dicom::default(), |inner, _| Dicom::default().items(0x0008_1140, vec![inner]));
    let empty = Dicom::default();
    let vast_attribute = b"\x09\0\x10\x10OB\0\0\0\0\0\x40";
    let deflated = [empty.file_in("1.2.840.10008.1.2.1.99"), deflate_bomb(vast_attribute, 3840)];
    let sized = |side| image.clone().short(0x0028_0010, side).short(0x0028_0011, side);
    let mosaic = sized(10_000)
        .text(0x0008_0008, "CS", r"ORIGINAL\PRIMARY\M\MOSAIC")
        .short(0x0019_100a, 10_000)
        .fragments(vec![vec![0; 64]]);
    // Fuzzing found these two. The sequence says that it ends inside its item's attribute, and a vast one follows.
    let overrun = b"\x08\0\x40\x11SQ\0\0\x0a\0\0\0\xfe\xff\0\xe0\xff\xff\xff\xff\x08\0\x50\x11UI\0\0\xe0\x7f\x10\0OB\0\0\0\0\0\xf0";
    let matrices: Vec<_> = (1..40).map(|frame| (frame, 1, 1.0, vec![0])).collect();
    assert_each_refused(vec![
        ("a.dcm", image.clone().items(0x0008_1140, vec![nested]).file(), "32 deep"),
        ("b.dcm", deflated.concat(), "512 MiB"),
        ("c.dcm", gzip_bomb(&empty.file(), b"\x09\0\x10\x10LO\0\0", 4000), "5000000 attributes"),
        ("d.dcm", sized(10_001).file(), "100000000 pixels"),
        ("e.dcm", image.clone().numbers(0x0028_0008, "IS", &[2e6]).file(), "impossible header"),
        ("f.dcm", mosaic.file(), "10000 equal tiles"),
        ("i.dcm", [empty.file(), overrun.to_vec()].concat(), "damaged"),
        ("j.dcm", b"\x08\0\0\0\x06\0\0\0abcd\x09\0\x10\x10\xf0\xf0\xf0\xf0".into(), "past its end"),
        ("g.v", ecat(7, [1, 1, 30_000], 1.0, &matrices), "1000000 planes"),
        ("h.nhdr", nrrd("1 1 200000", "data file: %d.raw 1 200000 1"), "100000 files"),
    ]);
}

#[test]
fn a_folder_of_too_many_files_is_refused() {
    let folder = Folder::new();
    for n in 0..=200_000 {
        // Links are quicker to make than files, but one file may have only so many.
        let [first, name] = [n - n % 1000, n].map(|n| format!("scans/{n}"));
        if first == name {
            folder.write(&name, "");
        } else {
            std::fs::hard_link(folder.path(&first), folder.path(&name)).unwrap();
        }
    }
    assert_refused(&folder, "info scans", &["scans", "200000 files"]);
}

#[test]
fn a_header_reaches_no_data_outside_its_folder() {
    let folder = Folder::new();
    let headers = |name: &str| {
        let external = format!(r#"Encoding="ExternalFileBinary" ExternalFileName="{name}""#);
        let bundles = format!("attributes = {{ 'curves_count' : 0, 'data_file_name' : '{name}' }}");
        [
            ("a.nhdr", nrrd("2 2 3", &format!("data file: {name}"))),
            ("b.nhdr", nrrd("2 2 3", &format!("data file: LIST\n{name}"))),
            ("c.mih", mif(name)),
            ("d.gii", gifti(&format!(r#"Dim0="12" Dim1="1" {external}"#), "")),
            ("e.bundles", bundles.into()),
        ]
    };
    for name in ["secret", "scan/data/own", r"scan/odd\name"] {
        folder.write(name, [0; 12]);
    }
    let whole = |name| folder.path(name).display().to_string();
    for name in ["../secret", r"..\secret", "data/../../secret", &whole("secret")] {
        for (header, bytes) in headers(name) {
            folder.write(&format!("scan/{header}"), bytes);
            assert_refused(
                &folder,
                &format!("info scan/{header}"),
                &[header, "outside its folder"],
            );
        }
    }
    for name in ["data/own", r".\data\own", r"odd\name", &whole("scan/data/own")] {
        for (header, bytes) in headers(name) {
            folder.write(&format!("scan/{header}"), bytes);
            folder.voxfig(&format!("info scan/{header}"), 0);
        }
    }
}

#[test]
fn an_archive_is_never_unpacked_and_its_names_lead_nowhere() {
    let folder = Folder::new();
    let points: Vec<u8> = [0_f32, 0.0, 0.0, 1.0, 2.0, 3.0].map(f32::to_le_bytes).concat();
    let arrays: [(&str, &[u8]); 4] = [
        ("positions.3.float32", &points),
        ("offsets.uint8", &[0, 2]),
        ("../escaped.uint8", &[1]),
        ("groups/x/../../../escaped.uint8", &[0]),
    ];
    folder.write("in/a.trx", trx(1, &arrays));
    folder.voxfig("tracts compress in/a.trx -o in/b.trx", 0);
    assert_eq!(["", "in"].map(|name| folder.path(name).read_dir().unwrap().count()), [1, 2]);
    let written = zip::ZipArchive::new(Cursor::new(folder.read("in/b.trx"))).unwrap();
    assert_eq!(written.len(), 4);
    assert!(written.file_names().all(|name| !name.contains("..")));
}

#[test]
fn vector_pictures_that_draw_without_end_are_refused() {
    let folder = Folder::new();
    let doubling: String = (1..30)
        .map(|n| format!(r##"<g id="g{n}"><use href="#g{0}"/><use href="#g{0}"/></g>"##, n - 1))
        .collect();
    let fine_pattern = r#"<pattern id="p" patternUnits="userSpaceOnUse" width="0.01" height="0.01">
        <path d="M0 0L1 1" stroke="red"/></pattern><rect width="144" height="72" fill="url(#p)"/>"#;
    let fine_dashes = r#"<path d="M0 9H144" stroke="red" stroke-dasharray="0.00001"/>"#;
    let translucent = r#"<g opacity="0.9">"#.repeat(120) + r#"<rect width="9" height="9"/>"#;
    let form = stream("/Subtype/Form/BBox[0 0 144 72]", "/X Do /X Do");
    let image = stream("/Subtype/Image/Width 20000/Height 20000/ImageMask true", "");
    let with_object = |object| pdf(&["/X Do"], "/XObject<</X 3 0 R>>", &[object]).into_bytes();
    let zlib = [&[0x78, 0x9c], &deflate_bomb(b"", 3000)[..]].concat();
    let keys = format!("9 0 obj <</Filter/FlateDecode/Length {}>> stream\n", zlib.len());
    let unindexed = pdf(&[""], "", &[]).replace("startxref", "").into_bytes();
    let inflating = [&unindexed, keys.as_bytes(), &zlib, b"\nendstream endobj"].concat();
    for (name, bytes, cause) in [
        ("a.svgz", gzip_bomb(b"<svg>", b" ", 3000), "256 MiB"),
        ("b.svg", svg(&format!(r#"<g id="g0"/>{doubling}"#)).into(), "a million elements"),
        ("c.svg", svg(fine_pattern).into(), "5 million segments"),
        ("d.svg", svg(fine_dashes).into(), "5 million segments"),
        ("e.svg", svg(&(translucent + "</g>".repeat(120).as_str())).into(), "100 deep"),
        ("a.pdf", with_object(form), "5 million segments"),
        ("b.pdf", with_object(image), "too large"),
        ("c.pdf", inflating, "512 MiB"),
    ] {
        folder.write(name, bytes);
        folder.write("f.rhai", format!(r#"picture(#{{ path: "{name}", width: 9 }});"#));
        assert_refused(&folder, "render f.rhai -o f.png", &[name, cause]);
    }
}

#[test]
fn text_and_pictures_past_their_sizes_are_refused() {
    let folder = Folder::new();
    let wide = (0..3000).map(|n| format!("c{n},")).collect::<String>() + "anat\n";
    for (table, cause) in [
        ("a".repeat(17 << 20), "16 MiB"),
        ("a\n".repeat(1_000_001), "1000000 lines"),
        (wide + "a\n".repeat(900_000).as_str(), "5000000 cells"),
    ] {
        folder.write("t.csv", table);
        assert_refused(&folder, "batch ortho --table t.csv -o {anat}.png", &["t.csv", cause]);
    }

    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 10_001, 10_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x9c]).unwrap();
    drop(writer);
    folder.write("a.png", png);
    std::fs::File::create(folder.path("b.png")).unwrap().set_len(257 << 20).unwrap();
    for (name, cause) in [("a.png", "too large"), ("b.png", "256 MiB")] {
        folder.write("f.rhai", format!(r#"picture(#{{ path: "{name}", width: 9 }});"#));
        assert_refused(&folder, "render f.rhai -o f.png", &[name, cause]);
    }

    let zlib = [&[0x78, 0x9c], &deflate_bomb(b"line();", 3000)[..]].concat();
    let start = format!(
        "%PDF-1.7\n1 0 obj <</Type/Catalog/Pages 2 0 R/Names<</EmbeddedFiles<</Names[(figure.rhai)\
         <</EF<</F 3 0 R>>>>]>>>>>> endobj\n2 0 obj <</Type/Pages/Kids[]/Count 0>> endobj\n\
         3 0 obj <</Filter/FlateDecode/Length {}>> stream\n",
        zlib.len()
    );
    for index in ["/Type/XRef/W[1 2 1]/Size 9/Root 1 0 R", "/Type/ObjStm/N 1/First 4"] {
        let length = zlib.len();
        let start = format!(
            "%PDF-1.7\n1 0 obj\n<<{index}/Filter/FlateDecode/Length {length}>>\nstream\r\n"
        );
        let end = b"\nendstream\nendobj\nstartxref\n9\n%%EOF";
        folder.write("b.pdf", [start.as_bytes(), &zlib, end].concat());
        assert_refused(&folder, "render b.pdf -o f.png", &["b.pdf", "index", "64 MiB"]);
    }
    let end = b"\nendstream endobj\ntrailer <</Root 1 0 R>>\n%%EOF";
    folder.write("a.pdf", [start.as_bytes(), &zlib, end].concat());
    assert_refused(&folder, "render a.pdf -o f.png", &["a.pdf", "16 MiB"]);
    std::fs::File::options()
        .write(true)
        .open(folder.path("a.pdf"))
        .unwrap()
        .set_len(1025 << 20)
        .unwrap();
    assert_refused(&folder, "render a.pdf -o f.png", &["a.pdf", "1024 MiB"]);
}

#[test]
fn a_runaway_script_is_stopped() {
    let folder = Folder::new();
    folder.write("g.rhai", r#"import "f" as f;"#);
    for n in 0..20 {
        folder.write(&format!("{n}.rhai"), format!(r#"import "{}" as m;"#, n + 1));
    }
    let cases = [
        ("loop {}", "stopped"),
        ("loop { try { loop {} } catch {} }", "stopped"),
        ("fn f() { f() } f();", "nest too deep"),
        (&"(".repeat(100_000), "complex"),
        ("let s = \"x\"; loop { s += s; }", "too large"),
        ("let a = [0]; loop { a += a; }", "too large"),
        ("let a = []; a.pad(2000000000, 0);", "too large"),
        (
            "let s = \"x\"; s.pad(200000, 'x'); let all = []; loop { let t = s + \"y\"; all.push(|| t); }",
            "memory",
        ),
        ("let a = 0; for n in 0..20 { a = [a]; } input(\"a\", a);", "8 deep"),
        ("loop { line(); }", "20000 objects"),
        ("let g = line(); loop { g = group(g); }", "16 deep"),
        ("sleep(1000);", "cannot sleep"),
        ("eval(\"1\");", "eval"),
        ("import \"f\" as f;", "imports itself"),
        ("import \"g\" as g;", "imports itself"),
        ("import \"0\" as m;", "16 deep"),
    ];
    for (script, cause) in cases {
        folder.write("f.rhai", script);
        assert_refused(&folder, "render f.rhai -o f.png", &[cause]);
    }
}

#[test]
fn a_figure_past_its_sizes_is_refused() {
    let folder = Folder::with(|x, _, _| x);
    folder.volume("t", &Nifti::from_values(&[600, 600, 1, 3], vec![1.0; 1_080_000]));
    folder.write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n");
    folder.write("m.csv", format!("{}1\n", "1,".repeat(319)).repeat(320));
    folder.write("n.txt", (0..320).map(|n| format!("{n} 0 0\n")).collect::<String>());
    let cases = [
        ("let s = \"x\"; s.pad(20001, 'x'); text(#{ text: s });", "20,000 bytes"),
        ("let c = []; c.pad(101, 1); slice(#{ layers: #{ data: v, contours: c } });", "100 levels"),
        (
            "let s = slice(#{ layers: v }); for n in 0..20 { s = slice(#{ layers: v, inset_of: s }); }",
            "16 insets",
        ),
        ("animate(line(), \"x\", #{ from: 0, to: 1, frames: 100001 });", "100000"),
        ("glyph_field(#{ data: t, glyph: \"sticks\" });", "300000"),
        (
            "markers(#{ of: projection(#{ layers: v }), file: \"n.txt\", edges: \"m.csv\" });",
            "50000",
        ),
        ("let l = []; l.pad(65, v); viewport(#{ layers: l });", "the most is 64"),
        ("let c = []; c.pad(7, \"left\"); viewport(#{ layers: v, clip: c });", "the most is 6"),
        (
            "let l = []; l.pad(3, #{ data: v, style: \"slices\" }); viewport(#{ layers: l });",
            "9 slices",
        ),
        (
            "let l = [mesh(\"m\", \"m.obj\")]; l.pad(130, #{ data: v, style: \"paint\" }); viewport(#{ layers: l });",
            "the most is 128",
        ),
        ("page(#{ width: 5000, height: 5000 });", "300 million pixels"),
        (
            "page(#{ width: 1500, height: 1400 }); for n in 0..99 { slice(#{ layers: v, width: 1400 }); }",
            "5 billion",
        ),
    ];
    for (script, cause) in cases {
        folder.write("f.rhai", folder.staged(script));
        assert_refused(&folder, "render f.rhai -o f.png", &[cause]);
    }
}

#[test]
fn a_web_page_past_its_size_is_refused() {
    // Each frame holds the id again, which is the quickest way to so many bytes.
    let folder = Folder::new();
    let script = r#"let id = "a"; id.pad(250000, 'a');
        animate(line(#{ id: id }), "x", #{ from: 0, to: 30, frames: 1100 });"#;
    folder.write("f.rhai", script);
    assert_refused(&folder, "render f.rhai -o f.html", &["256 MiB"]);
    assert!(!folder.path("f.html").exists());
}

#[test]
fn a_full_disk_leaves_the_earlier_file_and_no_other() {
    let folder = Folder::with(|x, y, z| (x * y + z).sin());
    let line = |n: u16| vec![[n.into(), 0.0, 0.0], [0.0, n.into(), 1.0]];
    folder.write("a.tck", tck(&(0..900).map(line).collect::<Vec<_>>(), 900));
    let script = r#"let s = slice(view + #{ layers: v }); link([s]); animate(s, "at", [0, 1, 2]);"#;
    folder.write("f.rhai", folder.staged(script));
    let drawn = ["png", "tif", "pdf", "svg", "gif", "apng", "mp4", "html"]
        .map(|end| ("render f.rhai", end));
    let written = ["tck", "trk", "trx"].map(|end| ("tracts compress a.tck", end));
    for (command, end) in drawn.into_iter().chain(written) {
        let name = format!("out/f.{end}");
        folder.write(&name, "earlier");
        // A cap on the size of files fails a write part of the way through, as a full disk does.
        let (status, error) =
            capped(&folder, &format!("trap '' XFSZ; ulimit -f 1; voxfig {command} -o {name}"));
        assert_eq!(status, Some(1), "{name}: {error}");
        assert_has(&error, &["cannot write", &name]);
        assert_eq!(folder.text(&name), "earlier");
        std::fs::remove_file(folder.path(&name)).unwrap();
        assert_eq!(folder.path("out").read_dir().unwrap().count(), 0);
    }
    for command in ["info v.nii", "templates", "man", "completions bash"] {
        let (status, error) = capped(&folder, &format!("voxfig {command} >/dev/full"));
        assert_eq!(status, Some(1), "{command}");
        assert_has(&error, &["cannot write standard output"]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::with(|x, _, _| x);
    folder.write("f.rhai", r#"print("hello"); slice(#{ layers: volume("v", "v.nii") });"#);
    for arguments in [
        "info v.nii",
        "probe v.nii --at 0,0,0",
        "reference",
        "man",
        "completions zsh",
        "--help",
        "render f.rhai -o f.png",
        "batch f.rhai --each v={name}.nii -o {name}.png",
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        let status = std::process::Command::new(env!("CARGO_BIN_EXE_voxfig"))
            .args(arguments.split(' '))
            .current_dir(folder.path(""))
            .stdout(closed.try_clone().unwrap())
            .stderr(closed)
            .status();
        assert!(status.unwrap().success(), "{arguments}");
    }
    assert!(["f.png", "v.png"].iter().all(|name| folder.path(name).exists()));
}
