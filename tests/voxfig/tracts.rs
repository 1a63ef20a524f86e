//! Tractograms from the command line: their formats, and compressing, selecting and measuring by segment.

use serde_json::json;

use crate::support::*;

pub type Line = Vec<[f32; 3]>;

/// An MRtrix file of these streamlines, whose header says that there are `count`.
pub fn tck(lines: &[Line], count: usize) -> Vec<u8> {
    let header = format!("mrtrix tracks\ncount: {count}\ndatatype: Float32LE\nfile: . 70\nEND\n");
    let points = lines
        .iter()
        .flat_map(|line| line.iter().copied().chain([[f32::NAN; 3]]))
        .chain([[f32::INFINITY; 3]]);
    format!("{header:70}").bytes().chain(points.flatten().flat_map(f32::to_le_bytes)).collect()
}

/// The streamlines of a `.tck` that voxfig wrote.
fn lines_of(bytes: &[u8]) -> Vec<Line> {
    let header = String::from_utf8_lossy(bytes);
    let offset: usize =
        header.split("file: . ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    let points: Line = bytes[offset..]
        .as_chunks::<4>()
        .0
        .as_chunks::<3>()
        .0
        .iter()
        .map(|point| point.map(f32::from_le_bytes))
        .collect();
    let mut lines: Vec<Line> = points.split(|point| point[0].is_nan()).map(<[_]>::to_vec).collect();
    assert_eq!(lines.pop().unwrap(), [[f32::INFINITY; 3]]);
    lines
}

/// A big-endian TrackVis file for 10³ voxels of 2 mm, the first centred at −10, −10, −10. Each
/// point has the value `fa`, and each streamline the two values `pair`.
pub fn trk(order: &str, count: i32, lines: &[Vec<[f32; 4]>]) -> Vec<u8> {
    let mut file = vec![0; 1000];
    let floats = |numbers: &[f32]| {
        numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<u8>>()
    };
    let matrix = floats(&[
        2.0, 0.0, 0.0, -10.0, 0.0, 2.0, 0.0, -10.0, 0.0, 0.0, 2.0, -10.0, 0.0, 0.0, 0.0, 1.0,
    ]);
    let counts = [count, 2, 1000].map(i32::to_be_bytes).concat();
    put(
        &mut file,
        &[
            (0, b"TRACK\0\0\x0a\0\x0a\0\x0a"),
            (12, &floats(&[2.0; 3])),
            (36, b"\0\x01fa"),
            (238, b"\0\x02pair\x002"),
            (440, &matrix),
            (948, order.as_bytes()),
            (988, &counts),
        ],
    );
    for (index, line) in lines.iter().enumerate() {
        file.extend(
            [
                &(line.len() as i32).to_be_bytes()[..],
                &floats(line.as_flattened()),
                &floats(&[index as f32, 9.0]),
            ]
            .concat(),
        );
    }
    file
}

/// Runs `voxfig tracts` with these arguments, and returns the streamlines that it writes.
fn streamlines_written(folder: &Folder, arguments: &str) -> Vec<Line> {
    folder.voxfig(&format!("tracts {arguments} -o out.tck"), 0);
    lines_of(&folder.read("out.tck"))
}

#[test]
fn trk_counts_from_the_corner_in_its_own_voxel_order_and_a_count_of_zero_is_unknown() {
    let folder = Folder::new();
    let line = vec![[1.0, 1.0, 1.0, 0.5], [5.0, 1.0, 1.0, 0.25]];
    folder.write("a.trk", trk("RAS", 0, std::slice::from_ref(&line)));
    folder.write("b.trk.gz", gzip(&trk("LPS", 1, &[line])));
    assert_eq!(
        streamlines_written(&folder, "select a.trk"),
        [[[-10.0, -10.0, -10.0], [-6.0, -10.0, -10.0]]]
    );
    assert_eq!(
        streamlines_written(&folder, "select b.trk.gz"),
        [[[8.0, 8.0, -10.0], [4.0, 8.0, -10.0]]]
    );
    assert_has(
        &folder.voxfig("tracts select a.trk -o out.tck", 0).1,
        &["no place for `fa` or `pair`"],
    );
}

#[test]
fn attached_data_follows_the_kept_points_through_every_format() {
    let folder = Folder::new();
    let corner = vec![
        [1.0, 1.0, 1.0, 10.0],
        [3.0, 1.0, 1.0, 11.0],
        [5.0, 1.0, 1.0, 12.0],
        [5.0, 4.0, 1.0, 13.0],
    ];
    folder.write("a.trk", trk("RAS", 2, &[vec![[9.0; 4]], corner]));
    for step in
        ["compress a.trk -o b.trx", "select b.trx --min-length 1 -o c.trx", "select c.trx -o d.trk"]
    {
        folder.voxfig(&format!("tracts {step}"), 0);
    }
    let file = folder.read("d.trk");
    let numbers: Vec<f32> =
        file[1004..].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    assert_eq!(numbers, [1.0, 1.0, 1.0, 10.0, 5.0, 1.0, 1.0, 12.0, 5.0, 4.0, 1.0, 13.0, 1.0, 9.0]);
    assert_eq!(
        (&file[38..41], &file[240..246], &file[948..951]),
        (&b"fa\0"[..], &b"pair\x002"[..], &b"RAS"[..])
    );
}

#[test]
fn bundles_are_turned_to_ras_and_keep_their_names() {
    let folder = Folder::new();
    let header = |binary| {
        format!(
            "attributes = {{\n 'binary' : {binary},\n 'bundles' : [ 'A', 0, 'B', 1 ],\n 'byte_order' : 'DCBA',\n 'curves_count' : 3 }}"
        )
    };
    folder.write("a.bundles", header(1));
    folder.write(
        "a.bundlesdata",
        [1.0_f32, 4.0, 7.0]
            .map(|x| {
                [1_i32.to_le_bytes(), x.to_le_bytes(), 2_f32.to_le_bytes(), 3_f32.to_le_bytes()]
                    .concat()
            })
            .concat(),
    );
    folder.write("b.bundles", header(0));
    folder.write("b.bundlesdata", "1 1 2 3;\n1 4 2 3;\n\n1 7 2 3;\n");
    for name in ["a.bundles", "b.bundles"] {
        let info = folder.json(&format!("info {name}"));
        assert_eq!(
            (&info["first_point"], &info["groups"]),
            (&json!([-1.0, -2.0, -3.0]), &json!({ "A": 1, "B": 2 }))
        );
        assert_has(
            &folder.voxfig(&format!("info {name}"), 0).0,
            &["x -7 to -1, y -2 to -2, z -3 to -3 mm", "-1, -2, -3\n", "A (1), B (2)\n", "none\n"],
        );
        folder.voxfig(&format!("tracts select {name} --include sphere:-7,-2,-3,1 -o one.trx"), 0);
        assert_eq!(folder.json("info one.trx")["groups"], json!({ "B": 1 }));
    }
}

#[test]
fn selection_is_by_segment_where_no_point_is_in_the_region() {
    let folder = Folder::with(|x, y, z| {
        f64::from([x, y, z] == [0.0; 3]) + 2.0 * f64::from([x, y, z] == [0.0, 3.0, 0.0])
    });
    folder.write("v.txt", "1 Middle\n2 Front\n");
    let lines: Vec<Line> =
        [0.0, 3.0, 6.0].map(|y| vec![[-20.0, y, 0.0], [20.0 + y, y, 0.0]]).into();
    folder.write("a.tck", tck(&lines, 3));
    for (rules, expected) in [
        ("--include sphere:0,1,0,1.5", &[0][..]),
        ("--include box:0,0,0,8,1,1", &[0]),
        ("--include box:0,0,0,8,1,1,0,0,90", &[0, 1]),
        ("--include ellipsoid:0,4.5,0.4,1,4,1", &[]),
        ("--include ellipsoid:0,4.5,0,1,4,1", &[1, 2]),
        ("--exclude v.nii", &[2]),
        ("--include v.nii:front", &[1]),
        ("--include v.nii --include sphere:9,3,0,1", &[1]),
        ("--end sphere:23,0,0,3.1", &[0, 1]),
        ("--end sphere:0,0,0,9", &[]),
        ("--min-length 41 --max-length 44", &[1]),
    ] {
        assert_eq!(
            streamlines_written(&folder, &format!("select a.tck {rules}")),
            expected.iter().map(|&n| lines[n].clone()).collect::<Vec<Line>>(),
            "{rules}"
        );
    }
    assert_has(
        &folder.voxfig("tracts select a.tck --include sphere:1,2,3 -o x.tck", 1).1,
        &["sphere:X,Y,Z,R"],
    );
}

#[test]
fn every_crossed_voxel_counts_once_and_once_for_each_streamline() {
    let folder = Folder::new();
    folder.volume("m", &Nifti::cubic([5; 3], 2.0, |x, _, _| if x == -4.0 { f64::NAN } else { x }));
    // One crosses all five voxels of a row and leaves. One goes to and fro over the last two.
    folder.write(
        "a.tck",
        tck(
            &[
                vec![[-30.0, 0.0, 0.0], [30.0, 0.0, 0.0]],
                vec![[2.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 0.0, 0.0], [2.0, 0.0, 0.0]],
            ],
            2,
        ),
    );
    assert_eq!(
        folder.json("tracts stats a.tck --map m.nii"),
        json!({ "streamlines": 2, "voxels": 5, "volume_mm3": 40.0, "mean": 1.0, "weighted_mean": 10.0 / 6.0 })
    );
    folder.write("far.tck", tck(&[vec![[90.0; 3]]], 1));
    assert_has(&folder.voxfig("tracts stats far.tck --map m.nii", 0).1, &["one space"]);
}

#[test]
fn many_batches_keep_their_order_and_straight_lines_their_longest_segment() {
    let lines: Vec<Line> = (0..2000)
        .map(|n| (0..=100).map(|step| [step as f32 / 4.0, n as f32, 0.0]).collect())
        .collect();
    let folder = Folder::new();
    folder.write("a.tck", tck(&lines, 2000));
    let expected: Vec<Line> =
        lines.iter().map(|line| [0, 40, 80, 100].map(|n| line[n]).into()).collect();
    assert!(streamlines_written(&folder, "compress a.tck") == expected);
}

#[test]
fn a_cut_file_gives_both_counts_and_no_output() {
    let folder = Folder::new();
    let whole = tck(&vec![vec![[1.0; 3]; 4]; 3], 3);
    folder.write("a.tck", &whole);
    folder.voxfig("tracts select a.tck -o a.trx", 0);
    let trk = trk("RAS", 3, &vec![vec![[1.0; 4]; 2]; 3]);
    let trx = folder.read("a.trx");
    for (name, bytes, parts) in [
        ("b.tck", &whole[..whole.len() - 40], &["cut short", "2 of 3"][..]),
        ("c.tck", &whole[..whole.len() - 72], &["cut short", "has 2", "says 3"]),
        ("b.trk", &trk[..trk.len() - 5], &["cut short", "2 of 3"]),
        ("c.trk", &trk[..trk.len() - 44], &["cut short", "has 2", "says 3"]),
        ("b.trx", &trx[..trx.len() - 30], &["cut short"]),
    ] {
        folder.write(name, bytes);
        assert_has(
            &folder.voxfig(&format!("tracts compress {name} -o out.tck"), 1).1,
            &[parts, &[name]].concat(),
        );
        assert!(!folder.path("out.tck").exists());
    }
    folder.write("d.tck", tck(&[], 7));
    assert_has(
        &folder.voxfig("tracts compress d.tck -o out.trx", 0).1,
        &["has 0 streamlines, and its header says 7", "holds no streamlines"],
    );
    assert_eq!(folder.json("info out.trx")["streamlines"], json!(0));
}

#[test]
fn a_small_region_selects_by_any_one_segment_of_a_long_streamline() {
    // Streamline n meets the origin in the middle of its segment n.
    let line =
        |n: u8| (0..=60).map(|at: u8| [f32::from(at) - f32::from(n) - 0.5, 0.0, 0.0]).collect();
    let folder = Folder::new();
    folder.write("a.tck", tck(&(0..62).map(line).collect::<Vec<_>>(), 62));
    assert_eq!(streamlines_written(&folder, "select a.tck --include sphere:0,0,0,0.1").len(), 60);
}
