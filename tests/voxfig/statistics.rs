//! What a map is taken to be, and statistical thresholds.

use serde_json::json;

use crate::support::*;

/// Waves with a hill at voxel 3,000 and a hollow at 6,000. Every fifth voxel is zero, so 6,400 are tested.
fn wave(index: usize) -> f64 {
    let n = index as f64;
    let bump = |at: f64, width: f64| (-((n - at) / width).powi(2)).exp();
    let value = 1.5 * (n * 0.7).sin() + (n * 1.31).sin() + 4.0 * bump(3000.0, 150.0)
        - 3.0 * bump(6000.0, 100.0);
    if index.is_multiple_of(5) { 0.0 } else { value }
}

fn waves(convert: impl Fn(f64) -> f64) -> Nifti {
    Nifti::from_values(&[20, 20, 20], (0..8000).map(wave).map(convert))
}

/// p values that fall tenfold with each millimetre towards (3, −2, 1), where they are 1e−6. The
/// voxels within 4.7 mm of there are below 0.05.
fn p_value(x: f64, y: f64, z: f64) -> f64 {
    10_f64.powf(distance([x, y, z], [3.0, -2.0, 1.0]) - 6.0).min(0.9)
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// How many voxels of the standard grid pass a test of their position.
fn count_on_grid(test: impl Fn(f64, f64, f64) -> bool) -> f64 {
    Nifti::standard(|x, y, z| f64::from(test(x, y, z))).values.iter().sum()
}

/// How many voxels a layer of `file` shows, with these options for its source and for the layer.
fn shown(folder: &Folder, file: &str, options: &str, layer: &str) -> f64 {
    let script = format!(r#"let map = volume("map", "{file}", #{{ {options} }});"#);
    let sizes =
        folder.ask(&script, &format!("clusters(#{{ data: map, {layer} }}).map(|c| c.voxels)"));
    numbers(&sizes).iter().sum()
}

/// The remarks of a template on `anat.nii` and a map.
fn template(folder: &Folder, arguments: &str) -> String {
    let head = |x: f64, y: f64, z: f64| 100.0 * f64::from(distance([x, y, z], [0.0; 3]) < 28.0);
    folder.volume("anat", &Nifti::cubic([32; 3], 2.0, head));
    folder.voxfig(&format!("render {arguments} --dpi 30 -o out.png"), 0).1
}

const TESTS: [&str; 3] = ["p<0.001", "fdr<0.05", "bonferroni<0.05"];
const BOTH_SIGNS: &str = r#"negative_colormap: "ice","#;

#[test]
fn tests_pass_the_voxels_that_scipy_does() {
    let folder = Folder::new();
    folder.volume("waves", &waves(|value| value));
    folder.volume("squares", &waves(|value| value * value));
    // The counts are those of scipy.stats: `norm`, `t`, `f` and `false_discovery_control`.
    for (file, options, signs, counts) in [
        ("waves.nii", r#"statistic: "z""#, "", [125.0, 125.0, 52.0]),
        ("waves.nii", r#"statistic: "z""#, BOTH_SIGNS, [151.0, 161.0, 49.0]),
        ("waves.nii", r#"statistic: "t", df: 30"#, "", [104.0, 98.0, 18.0]),
        ("waves.nii", "df: 30", BOTH_SIGNS, [113.0, 106.0, 13.0]),
        ("squares.nii", r#"statistic: "f", df: [3, 40]"#, BOTH_SIGNS, [231.0, 719.0, 131.0]),
    ] {
        let found = TESTS
            .map(|test| shown(&folder, file, options, &format!("{signs} threshold: {test:?}")));
        assert_eq!(found, counts, "{options} {signs}");
    }
}

#[test]
fn a_correction_counts_only_the_voxels_in_the_mask() {
    let folder = Folder::with(|x, y, z| if [x, y, z] == [0.0; 3] { 0.001 } else { 0.6 });
    folder.volume(
        "m",
        &Nifti::standard(|x, y, z| f64::from(x.abs().max(y.abs()).max(z.abs()) <= 1.0)),
    );
    let script = r#"let p = volume("p", "v.nii", #{ statistic: "p" }); let m = volume("m", "m.nii");
        let map = #{ data: p, threshold: "bonferroni<0.05" };"#;
    // 0.05 / 27 is above 0.001, and 0.05 / 4,845 is below it.
    let counts = folder.ask(script, "[clusters(map + #{ mask: m }).len(), clusters(map).len()]");
    assert_eq!(counts, json!([1, 0]));
}

#[test]
fn p_values_in_any_form_show_the_effect_and_peak_at_the_least() {
    let folder = Folder::new();
    folder.volume("headed", &Nifti { intent: 22, ..Nifti::standard(p_value) });
    folder.volume("group_pvals", &Nifti::standard(p_value));
    folder.volume("motor_p", &Nifti::standard(p_value));
    folder.volume("tfce_corrp_tstat1", &Nifti::standard(|x, y, z| 1.0 - p_value(x, y, z)));
    folder.volume("neg_log10p", &Nifti::standard(|x, y, z| -p_value(x, y, z).log10()));
    let significant = count_on_grid(|x, y, z| p_value(x, y, z) < 0.05);
    for (file, peak) in [
        ("headed.nii", 1e-6),
        ("group_pvals.nii", 1e-6),
        ("motor_p.nii", 1e-6),
        ("tfce_corrp_tstat1.nii", 1.0 - 1e-6),
        ("neg_log10p.nii", 6.0),
    ] {
        for threshold in ["auto", "p<0.05"] {
            assert_eq!(
                shown(&folder, file, "", &format!("threshold: {threshold:?}")),
                significant,
                "{file}"
            );
        }
        let script = format!(r#"let top = clusters(volume("map", "{file}"))[0];"#);
        assert_close(
            &numbers(&folder.ask(&script, "[top.at, top.value]")),
            &[3.0, -2.0, 1.0, peak],
            1e-7,
        );
    }
    assert_eq!(shown(&folder, "headed.nii", "", "threshold: 0.05"), significant);
    let plain = shown(&folder, "headed.nii", r#"statistic: "none""#, "threshold: 0.05");
    assert_eq!(plain, count_on_grid(|x, y, z| p_value(x, y, z) >= 0.05));
}

#[test]
fn p_values_that_are_picked_by_hide_above_keep_their_colours_and_peak_at_the_least() {
    let folder = Folder::new();
    folder.volume("v", &Nifti { intent: 22, ..Nifti::standard(p_value) });
    let layer = r#"#{ data: v, hide_above: 0.002, hide_zero: true, range: [0, 0.002] }"#;
    let script = folder.staged(&format!(
        r#"let cut = slice(view + #{{ layers: [{layer}], at: "peak" }}); table(#{{ of: cut, y: 30 }});"#
    ));
    assert_eq!(numbers(&folder.ask(&script, "cut.point")), [3.0, -2.0, 1.0]);
    let drawing = Drawing::of(&folder.run(&script), 254.0);
    // Three millimetres from the peak p is 0.001, which is halfway through the range.
    assert_near(drawing.at(3.0, 1.0), gray(128), 2);
    folder.write("f.rhai", script);
    folder.voxfig("render f.rhai -o t.csv", 0);
    let row: Vec<f64> = folder
        .text("t.csv")
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_close(&row[1..5], &[3.0, -2.0, 1.0, 1e-6], 1e-9);
}

#[test]
fn a_p_of_zero_is_a_value_only_where_zero_is_not_the_background() {
    let folder = Folder::new();
    let stored = |background: f64| {
        Nifti::standard(|x, y, z| match p_value(x, y, z) {
            _ if x < -5.0 => background,
            ..2e-5 => 0.0,
            p => p,
        })
    };
    let significant = count_on_grid(|x, y, z| p_value(x, y, z) < 0.05);
    folder.volume("p", &stored(f64::NAN));
    assert_eq!(shown(&folder, "p.nii", "", ""), significant);
    // The peak and its six neighbours are zero.
    folder.volume("p", &stored(0.0));
    assert_eq!(shown(&folder, "p.nii", "", ""), significant - 7.0);
    folder.view("layers: [#{ data: p, threshold: 0.05 }], at: 1").assert_warns(&["7 zeros", "NaN"]);
}

#[test]
fn usual_mistakes_with_maps_are_warned_of() {
    let folder = Folder::new();
    let masked = |fill: f64| {
        Nifti::standard(|x, y, z| if x < 0.0 { fill } else { p_value(x, y, z) + x / 1000.0 })
    };
    folder.volume("group_fdrp", &Nifti::standard(p_value));
    folder.volume("pvals", &masked(1.0));
    folder.volume("filled", &masked(-999.0));
    folder.volume("waves", &waves(|value| value));
    let smooth =
        |x: f64, y: f64, z: f64| 5.0 * (x / 9.0).sin() * (y / 11.0).cos() * (z / 13.0).cos();
    folder.volume("map", &Nifti::cubic([32; 3], 2.0, smooth));
    folder.volume(
        "large",
        &Nifti::cubic([20; 3], 6.0, |x, y, z| 200.0 - distance([x, y, z], [0.0; 3])),
    );
    for (arguments, advice) in [
        ("anat.nii group_fdrp.nii --set threshold=fdr<0.05", "corrected already"),
        ("anat.nii pvals.nii --set threshold=fdr<0.05", "background of 1"),
        ("anat.nii filled.nii", "background of filled.nii is −999"),
        ("anat.nii map.nii --set range=0,2 --set threshold=3", "past the end of its `range`"),
        ("map.nii anat.nii", "the anatomy should come first"),
        ("large.nii waves.nii", "identity affine"),
    ] {
        let remarks = template(&folder, &format!("ortho {arguments}"));
        assert!(
            remarks.lines().any(|line| line.starts_with("warning") && line.contains(advice)),
            "{arguments}: {remarks}"
        );
    }
    assert!(!template(&folder, "ortho anat.nii map.nii").contains("warning"));
}

#[test]
fn a_threshold_on_a_column_of_p_values_is_warned_of_and_missing_regions_are_listed() {
    let folder = Folder::with(|x, _, _| 2.0 + x.clamp(-1.0, 1.0));
    folder.write("v.txt", "1 Left\n2 Middle\n3 Right\n");
    folder.write("t.csv", "region,d,fdr_p,blank\nLeft,1,0.001,\nRight,2,0.4,\n");
    let drawing = folder.layer(r#"values: "t.csv", column: "fdr_p", threshold: 0.05"#);
    drawing.assert_warns(&["hide_above: 0.05"]);
    assert_has(&drawing.remarks, &["no value for 1 of the 3 regions", "Middle"]);
    folder.layer(r#"values: "t.csv", column: "blank""#).assert_warns(&["has no values"]);
}

#[test]
fn a_name_that_the_values_contradict_is_passed_over_and_an_option_is_refused() {
    let folder = Folder::new();
    folder.volume("pmap", &waves(|value| value));
    let strong = (0..8000).filter(|&index| wave(index) >= 3.1).count() as f64;
    assert_eq!(shown(&folder, "pmap.nii", "", ""), strong);
    let error =
        folder.error(r#"slice(#{ layers: [volume("v", "pmap.nii", #{ statistic: "p" })] });"#);
    assert_has(&error, &["cannot hold p values", "`statistic`"]);
}

#[test]
fn a_test_says_what_it_lacks_or_assumes() {
    let folder = Folder::with(|x, y, _| 500.0 + 10.0 * x + y);
    folder.volume("tstat1", &waves(|value| value));
    folder.volume("contrast", &waves(|value| value));
    folder.volume("cut_zstat", &waves(|value| if value > 2.3 { value } else { 0.0 }));
    let script = |file: &str, test: &str| {
        format!(
            r#"slice(#{{ layers: [#{{ data: volume("map", "{file}.nii"), threshold: "{test}" }}] }});"#
        )
    };
    assert_has(&folder.error(&script("v", "p<0.01")), &["which statistic v.nii", "`statistic`"]);
    assert_has(&folder.error(&script("tstat1", "p<0.01")), &["degrees of freedom", "`df`"]);
    for (test, hint) in
        [("p<5", "between 0 and 1"), ("fwe<0.05", "bonferroni"), ("z>3", "plain number")]
    {
        assert_has(&folder.error(&script("tstat1", test)), &[hint]);
    }
    folder.draw(&script("contrast", "P < .001")).assert_warns(&["taken for z", "`statistic`"]);
    folder.draw(&script("cut_zstat", "fdr<0.05")).assert_warns(&["thresholded already"]);
}

#[test]
fn a_map_in_which_nothing_survives_is_drawn_empty_and_says_so() {
    let folder = Folder::new();
    folder.volume("z", &Nifti::standard(|x, y, z| 2.5 * (x + 2.0 * y + 3.0 * z + 0.5).sin()));
    let drawing = folder.view(r#"layers: [#{ data: z, colormap: "fire", threshold: "fdr<0.05" }]"#);
    assert!(drawing.image.pixels().all(|pixel| pixel.0 == PAGE));
    assert_has(&drawing.remarks, &["none of its 4,845 values passes", "is empty"]);
}

#[test]
fn a_t_map_has_the_default_threshold_of_its_degrees_of_freedom() {
    let folder = Folder::new();
    folder.volume("waves", &waves(|value| value));
    // scipy.stats.t.isf(0.001, 12) is 3.9296.
    let strong = (0..8000).filter(|&index| wave(index) >= 3.9296).count() as f64;
    assert_eq!(shown(&folder, "waves.nii", "df: 12", ""), strong);
}

#[test]
fn a_threshold_in_the_wrong_units_is_remarked_on() {
    let folder = Folder::new();
    folder.volume("zstat1", &waves(|value| value));
    folder.volume("corrp", &Nifti::standard(|x, y, z| 1.0 - p_value(x, y, z)));
    folder.volume(
        "nameless",
        &Nifti::from_values(&[20; 3], (1..=8000).map(|n| f64::from(n) / 8000.0)),
    );
    for (file, advice) in
        [("zstat1", "\"p<0.05\""), ("corrp", "\"p<0.05\""), ("nameless", "`statistic`")]
    {
        let remarks = template(&folder, &format!("ortho anat.nii {file}.nii --set threshold=0.05"));
        assert_has(&remarks, &[advice]);
    }
}

#[test]
fn a_numeric_input_takes_a_test() {
    let folder = Folder::new();
    folder.volume("zstat1", &waves(|value| value));
    folder.write(
        "f.rhai",
        r#"input("t", 3.1); slice(#{ layers: [#{ data: volume("m"), threshold: "{t}" }] });"#,
    );
    let remarks = folder.voxfig("render f.rhai zstat1.nii --set t=p<0.001 --dpi 20 -o f.png", 0).1;
    assert_has(&remarks, &["z ≥ 3.09", "125 of its 6,400"]);
}

#[test]
fn a_zero_that_is_stored_as_a_tiny_number_is_neither_tested_nor_drawn() {
    let folder = Folder::new();
    let background = (0..16_000).map(|_| 0.0);
    let values: Vec<f64> = (0..8000).map(wave).chain(background).collect();
    let noisy = values
        .iter()
        .enumerate()
        .map(|(n, &value)| if value == 0.0 { 1e-12 * (n % 7) as f64 - 2.5e-12 } else { value });
    folder.volume("noisy", &Nifti::from_values(&[20, 20, 60], noisy));
    let layer = r#"threshold: "bonferroni<0.05""#;
    assert_eq!(shown(&folder, "noisy.nii", r#"statistic: "z""#, layer), 52.0);

    // The scaling has no step at zero: the nearest is 0.0004.
    let steps = Nifti::standard(|x, _, _| if x > 3.0 { 4000.0 + 100.0 * x } else { 0.0 });
    folder.volume("v", &Nifti { datatype: 4, scaling: [0.001, 0.0004], ..steps });
    let drawing = folder.layer(r#"colormap: ["red"], hide_zero: true"#);
    assert_eq!([drawing.at(-3.0, 0.0), drawing.at(5.0, 0.0)], [PAGE, RED]);
}

/// A map of 16 voxels a side, enlarged twofold with an interpolating kernel.
fn resampled(value: impl Fn([f64; 3]) -> f64, kernel: impl Fn(f64) -> f64) -> Nifti {
    let mut values: Vec<f64> = Nifti::cubic([16; 3], 1.0, |x, y, z| value([x, y, z])).values;
    // Each pass enlarges the fastest axis and makes it the slowest.
    for _ in 0..3 {
        let lines: Vec<&[f64]> = values.chunks(16).collect();
        let at = |position: f64, line: &[f64]| {
            line.iter()
                .enumerate()
                .map(|(n, value)| value * kernel(position - n as f64))
                .sum::<f64>()
        };
        values = (0..32)
            .flat_map(|i| lines.iter().map(move |line| (i, *line)))
            .map(|(i, line)| at(f64::from(i) / 2.0 + 0.1, line))
            .collect();
    }
    Nifti::from_values(&[32; 3], values)
}

#[test]
fn a_thresholded_map_keeps_its_extent_when_it_is_resampled() {
    let folder = Folder::new();
    let blob = |point| {
        Some(7.0 - distance(point, [0.0; 3]).powi(2) / 2.5).filter(|&z| z > 3.1).unwrap_or(0.0)
    };
    let linear = |t: f64| (1.0 - t.abs()).max(0.0);
    let ringing = |t: f64| {
        (std::f64::consts::PI * t).sin() / (std::f64::consts::PI * t) * (-t * t / 12.0).exp()
    };
    // The blob is a ball whose radius is 3.12 of the coarse voxels, and each of those becomes eight.
    let volume = 8.0 * 4.0 / 3.0 * std::f64::consts::PI * 3.12_f64.powi(3);
    folder.volume("linear", &resampled(blob, linear));
    folder.volume("ringing", &resampled(blob, ringing));
    folder.volume("small", &resampled(|point| blob(point) / 100.0, ringing));
    for file in ["linear.nii", "ringing.nii", "small.nii"] {
        let share = shown(&folder, file, "", BOTH_SIGNS) / volume;
        assert!((0.65..1.25).contains(&share), "{file} shows {share} of the blob");
    }
}

#[test]
fn an_atlas_with_no_intent_shows_every_region_and_counts_stay_amounts() {
    let folder = Folder::new();
    let cell = |mm: f64| ((mm + 9.0) / 6.0).floor().min(2.0);
    let region = |x, y, z| 1.0 + (7.0 * (cell(x) + 3.0 * cell(y) + 9.0 * cell(z))) % 27.0;
    folder.volume("v", &Nifti::standard(region));
    let auto = r#"colormap: "fire", threshold: "auto""#;
    let [guessed, told] = [auto, r#"kind: "labels""#].map(|layer| folder.layer(layer));
    assert!(guessed.image == told.image);
    assert_has(&guessed.remarks, &["drawn as an atlas", "continuous"]);
    assert!(folder.layer(&format!(r#"{auto}, kind: "continuous""#)).image != told.image);

    folder.volume("sub-01_dseg", &Nifti::standard(|x, _, _| 1.0 + cell(x)));
    assert_has(&template(&folder, "ortho anat.nii sub-01_dseg.nii"), &["drawn as an atlas"]);
    folder.volume("overlap", &Nifti::standard(|x, _, _| 1.0 + cell(x)));
    assert_has(&template(&folder, "ortho anat.nii overlap.nii"), &["is 1, since it holds counts"]);
}

/// The tick labels of a template's colour bar, as numbers. Nothing else in it is a bare number.
fn ticks(folder: &Folder, arguments: &str) -> Vec<f64> {
    template(folder, arguments);
    folder.voxfig(&format!("render {arguments} --dpi 30 -o out.svg"), 0);
    let svg = folder.text("out.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.is_text());
    texts.filter_map(|node| node.text()?.replace('−', "-").parse().ok()).collect()
}

#[test]
fn blood_flow_with_a_little_negative_noise_gets_one_scale() {
    let folder = Folder::new();
    let flow = |x: f64, y: f64, z: f64| match (3.0 * x + 5.0 * y + 7.0 * z).rem_euclid(31.0) {
        0.0 => -10.0 - z.abs() * 2.0,
        step => 20.0 + 2.0 * step + x / 10.0,
    };
    folder.volume("cbf", &Nifti::cubic([19; 3], 2.0, flow));
    let in_compare = ticks(&folder, "compare anat.nii cbf.nii");
    assert!(in_compare.len() > 4 && in_compare.iter().all(|&tick| tick >= 0.0), "{in_compare:?}");
    let given = ticks(
        &folder,
        "ortho anat.nii cbf.nii --set threshold=none --set range=-20,80 --set colormap=viridis",
    );
    assert_eq!([given[0], given[given.len() - 1]], [-20.0, 80.0]);
}

#[test]
fn a_diverging_map_in_a_template_gives_each_sign_its_half() {
    let folder = Folder::new();
    folder.volume("change", &Nifti::cubic([20; 3], 2.0, |x, y, _| 2.0 * x + y / 100.0));
    template(
        &folder,
        "ortho anat.nii change.nii --set colormap=bwr --set threshold=5 --set at=0,0,0",
    );
    let image = folder.image("out.png");
    // The axial view is the last of three, and its right half is the positive one.
    let column_span = |is_wanted: &dyn Fn(i32) -> bool| {
        let columns: Vec<f64> = image
            .enumerate_pixels()
            .filter(|(x, _, pixel)| {
                (140..195).contains(x) && is_wanted(i32::from(pixel[0]) - i32::from(pixel[2]))
            })
            .map(|(x, ..)| f64::from(x))
            .collect();
        [
            columns.iter().copied().fold(f64::MAX, f64::min),
            columns.iter().copied().fold(0.0, f64::max),
        ]
    };
    let [blue, red] = [column_span(&|redness| redness < -20), column_span(&|redness| redness > 20)];
    assert!(blue[0] < blue[1] && blue[1] < red[0] && red[0] < red[1], "{blue:?} {red:?}");

    folder.volume("v", &Nifti::standard(|x, _, _| x));
    folder.layer(r#"colormap: "bwr", negative_colormap: "ice""#).assert_warns(&["diverging"]);
}

#[test]
fn templates_take_a_frame_a_mask_and_a_range_for_a_lone_image() {
    let folder = Folder::new();
    let frames = [3.0, -3.0]
        .map(|side| Nifti::standard(|x, y, z| 9.0 - distance([x, y, z], [side, 0.0, 0.0])));
    let values = frames.iter().flat_map(|frame| frame.values.clone()).collect();
    folder.volume("series", &Nifti { shape: vec![15, 17, 19, 2], values, ..frames[0].clone() });
    folder.volume("front", &Nifti::standard(|_, y, _| f64::from(y >= 2.0)));
    let peak = |settings: &str| {
        template(&folder, "ortho anat.nii");
        folder.voxfig(
            &format!("render clusters anat.nii series.nii --set threshold=5 {settings} -o t.csv"),
            0,
        );
        folder
            .text("t.csv")
            .lines()
            .nth(1)
            .unwrap()
            .split(',')
            .skip(1)
            .take(3)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(peak("--set frame=1"), "-3 0 0");
    assert_eq!(peak("--set mask=front.nii"), "3 2 0");
    // A file too many is not taken for the mask.
    assert_has(
        &folder.voxfig("render ortho anat.nii series.nii front.nii -o t.png", 1).1,
        &["no source left"],
    );

    // The head is 100, which is a quarter of the way through this range.
    template(&folder, "ortho anat.nii --set range=0,400");
    assert!(folder.image("out.png").pixels().filter(|pixel| pixel.0 == gray(64)).count() > 1000);
}

#[test]
fn two_hemispheres_under_one_bar_are_corrected_together() {
    let folder = Folder::new();
    let corners = "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\n";
    folder.write("m.obj", format!("{corners}f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"));
    // Alone, the first has two values below 0.05 / 4. Together, only one is below 0.05 / 8.
    folder.volume("a", &Nifti::from_values(&[4, 1, 1], [0.001, 0.01, 0.5, 0.9]));
    folder.volume("b", &Nifti::from_values(&[4, 1, 1], [0.2, 0.3, 0.5, 0.9]));
    let figure = folder.run(
        r#"page(#{ width: 30, height: 10 });
        let views = ["a", "b"].map(|name| viewport(#{ width: 10, height: 10, layers: [mesh("m" + name, "m.obj"),
            #{ data: mesh(name, name + ".nii", #{ statistic: "p" }), threshold: "bonferroni<0.05", colormap: "fire" }] }));
        colorbar(#{ of: views, x: 15, y: 1, height: 8 });"#,
    );
    let remarks = Drawing::of(&figure, 30.0).remarks;
    assert_has(&remarks, &["a.nii and b.nii", "p ≤ 0.00625", "1 of its 8 values"]);
    assert!(!remarks.contains("not true"), "{remarks}");
}

#[test]
fn the_bar_of_a_p_map_is_labelled_in_p_and_has_the_colours_of_its_layer() {
    let folder = Folder::new();
    folder.volume("p", &Nifti::standard(p_value));
    let drawing = folder.draw(
        r#"page(#{ width: 40, height: 50 });
        let cut = slice(view + #{ layers: [#{ data: p, threshold: 0.01, range: [0.000001, 0.01], colormap: ["black", "white"] }], at: 1 });
        colorbar(#{ of: cut, x: 22, y: 5, width: 3, height: 40, ticks: [0.01, 0.001] });"#,
    );
    // Three millimetres from the peak p is 0.001, which is a quarter of the way from 0.01 to 1e−6 in logarithms.
    assert_near(drawing.at(3.0, 1.0), gray(64), 2);
    assert_near(drawing.pixel(23.5, 35.0), gray(64), 2);
    assert_close(&[drawing.text("0.01").at[1] - drawing.text("0.001").at[1]], &[10.0], 0.01);
}
