//! Files of coordinates.

use super::saved_in_every_way;
use crate::support::*;

const POINTS: [f64; 6] = [38.5, -22.0, 56.0, -4.0, -8.5, 60.0];

/// A folder with a volume `v` that is as large as a head.
fn head() -> Folder {
    let folder = Folder::new();
    folder.volume("v", &Nifti::cubic([19, 23, 19], 10.0, |x, y, z| x + y + z));
    folder
}

/// The coordinates of a file's points, and the remarks on marking them. `space` is a `file_space`.
fn read_as(folder: &Folder, name: &str, space: &str) -> (Vec<f64>, String) {
    let script = format!(
        r#"for row in coordinates("{name}", {space}) {{ text(#{{ text: `${{row.at}}` }}); }}
        markers(#{{ of: projection(#{{ layers: v }}), file: "{name}", file_space: {space} }});"#
    );
    let drawing =
        Drawing::of(&folder.run(&format!(r#"let v = volume("v", "v.nii"); {script}"#)), 20.0);
    let lists = drawing.words().into_iter().filter(|text| text.starts_with('['));
    let points = lists.flat_map(|text| numbers(&serde_json::from_str(&text).unwrap()));
    (points.collect(), drawing.remarks)
}

#[track_caller]
fn assert_reads(folder: &Folder, content: &[u8], expected: &[f64]) -> String {
    folder.write("p.txt", content);
    println!("{}", String::from_utf8_lossy(content));
    let (points, remarks) = read_as(folder, "p.txt", "()");
    assert_close(&points, expected, 0.006);
    remarks
}

#[test]
fn points_are_read_however_they_were_saved() {
    let folder = head();
    for table in ["name,x,y,z\nM1,38.5,-22,56\nSMA,-4,-8.5,60\n", "38.5,-22,56\n-4,-8.5,60\n"] {
        for file in saved_in_every_way(table) {
            assert_eq!(assert_reads(&folder, &file, &POINTS), "");
        }
    }
}

#[test]
fn points_are_read_as_each_program_writes_them() {
    let folder = head();
    for table in [
        // pandas, R and NumPy.
        ",0,1,2\n0,38.5,-22.0,56.0\n1,-4.0,-8.5,60.0\n",
        "\"x\"\t\"y\"\t\"z\"\n\"1\"\t38.5\t-22\t56\n\"2\"\t-4\t-8.5\t60\n",
        "\"V1\" \"V2\" \"V3\"\n\"7\" 38.5 -22 56\n\"3\" -4 -8.5 60\n",
        "# z y x\n5.6e+01 -2.2e+01 3.85e+01\n6e+01 -8.5e+00 -4e+00\n",
        "# x,y,z\n38.5 -22 56\n-4 -8.5 60\n",
        // FSL and SPM, with z scores beside the z axis.
        "Cluster Index\tZ\tx\ty\tz\t\n2\t7.9\t38.5\t-22\t56\n1\t5\t-4\t-8.5\t60\n",
        "Z-MAX\tZ-MAX X (mm)\tZ-MAX Y (mm)\tZ-MAX Z (mm)\n7\t38.5\t-22\t56\n5\t-4\t-8.5\t60\n",
        "set,peak,peak,,,\np,p,equivZ,x,y,z {mm}\n0,0,7,38.5,-22,56\n,0,5,-4,-8.5,60\n",
        // Axes by their directions: Schaefer's centroids, Slicer and AFNI.
        "ROI Label,ROI Name,R,A,S\n1,A,38.5,-22,56\n2,B,-4,-8.5,60\n",
        "label,l,p,s\nA,-38.5,22,56\nB,4,8.5,60\n",
        "# CoordinateSystem = LPS\n# columns = id,x,y,z,label\n1,-38.5,22,56,A,2,0\n2,4,8.5,60,B,2,0\n",
        "#Volume  CM LR  CM PA  CM IS  minLR\n#---  ---\n 2130 38.5 -22 56 10\n 45 -4 -8.5 60 -9\n",
        "#Volume  CM RL  CM AP  CM IS  minRL\n 2130 -38.5 22 56 10\n 45 4 8.5 60 -9\n# 2175 1 2 3\n",
        "# Coordinate order = RAI\n-38.5 22 56\n4 8.5 60\n",
        // Units.
        "x (m),y (m),z (m)\n0.0385,-0.022,0.056\n-0.004,-0.0085,0.06\n",
        "name,x,y,z\n,cm,cm,cm\nA,3.85,-2.2,5.6\nB,-0.4,-0.85,6\n",
        // People.
        "M1 38.5 -22 56\nSMA -4 -8.5 60\n",
        "Area,x,y,z\nM1,38.5,−22,56\nSMA,−4,−8.5,60\nTotal,34.5,-30.5,116\n",
        ",Talairach,,,MNI,,\nArea,x,y,z,x,y,z\nM1,1,2,3,38.5,-22,56\nSMA,4,5,6,-4,-8.5,60\n",
        "// Reference=MNI\n// Rai et al: LPS > placebo, in Talairach space\n38.5 -22 56\n-4 -8.5 60\n",
    ] {
        let remarks = assert_reads(&folder, table.as_bytes(), &POINTS);
        assert!(!remarks.contains("warning"), "{remarks}");
    }
}

#[test]
fn talairach_coordinates_are_converted_unless_a_space_is_given() {
    let folder = head();
    // Lancaster's pooled affine takes the MNI point (10, 20, 30) to this one.
    let point = "8.1567,15.155,32.1555";
    for table in [
        format!("// Reference=Talairach\n// Subjects=12\n{point}\n"),
        format!("tal_x,tal_y,tal_z\n{point}\n"),
        format!("Table 2: Talairach coordinates\nx,y,z\n{point}\n"),
        format!("x,y,z,space\n{point},TAL\n"),
    ] {
        assert_has(&assert_reads(&folder, table.as_bytes(), &[10.0, 20.0, 30.0]), &["Talairach"]);
        assert_close(&read_as(&folder, "p.txt", "v").0, &[8.1567, 15.155, 32.1555], 0.006);
    }
}

#[test]
fn electrodes_are_in_the_unit_of_their_sidecar_and_may_have_no_position() {
    let folder = head();
    let table =
        "name\tx\ty\tz\nA\t0.0385\t-0.022\t0.056\nEKG\tn/a\tn/a\tn/a\nB\t-0.004\t-0.0085\t0.06\n";
    for subject in ["01", "02"] {
        folder.write(&format!("sub-{subject}_space-MNI_electrodes.tsv"), table);
    }
    let sidecar = r#"{"AnatomicalLandmarkCoordinateUnits": "cm", "iEEGCoordinateUnits": "m"}"#;
    folder.write("sub-01_space-MNI_coordsystem.json", sidecar);
    let (points, remarks) = read_as(&folder, "sub-01_space-MNI_electrodes.tsv", "()");
    assert_close(&points, &POINTS, 0.006);
    assert_has(&remarks, &["no position", "line 3"]);
    assert!(!remarks.contains("warning"), "{remarks}");
    let remarks = read_as(&folder, "sub-02_space-MNI_electrodes.tsv", "()").1;
    assert_has(&remarks, &["warning", "metres", "`x (m)`"]);
}

#[test]
fn voxel_indices_need_their_volume() {
    let folder = head();
    folder.write("p.txt", "i,j,k\n9,11,9\n10,9,12\n");
    assert_close(&read_as(&folder, "p.txt", "v").0, &[0.0, 0.0, 0.0, 10.0, -20.0, 30.0], 0.006);
    assert_has(&folder.error(r#"table(#{ file: "p.txt" });"#), &["voxel indices", "`file_space`"]);
}

#[test]
fn points_that_can_be_read_in_two_ways_get_a_warning() {
    let folder = head();
    for (table, expected, part) in [
        ("0,1,2\n38.5,-22,56\n-4,-8.5,60\n", &POINTS, "pandas"),
        ("1 38.5 -22 56\n2 -4 -8.5 60\n", &POINTS, "counts its rows"),
        ("x,y,z\n38.5,-22,56\n1,,3\n-4,-8.5,60\n", &POINTS, "line 3"),
        ("x,y,z\n26,52,64\n67,79,66\n", &[26.0, 52.0, 64.0, 67.0, 79.0, 66.0], "voxel indices"),
        ("2130 36 -24\n945 -18 -51\n", &[2130.0, 36.0, -24.0, 945.0, -18.0, -51.0], "far outside"),
    ] {
        assert_has(&assert_reads(&folder, table.as_bytes(), expected), &["warning", part]);
    }
    let frontal = [40.0, 30.0, 20.0, 10.0, 50.0, 30.0];
    assert_eq!(assert_reads(&folder, b"40 30 20\n10 50 30\n", &frontal), "");
}

#[test]
fn the_nodes_of_brainnet_viewer_have_sizes_and_names() {
    let folder = head();
    folder.write("n.node", "#aal\n-38.6\t-5.6\t50.9\t4\t2.5\tPreCG.L\n");
    let found = folder.ask(r#"let row = coordinates("n.node")[0];"#, "[row.size, row.name]");
    assert_eq!(found, serde_json::json!([2.5, "PreCG.L"]));
}
