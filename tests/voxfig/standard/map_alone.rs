//! A map that is given with no anatomy goes on the standard brain, if it belongs there.

use glam::{DAffine3, DVec3};

use super::{z_map, z_value};
use crate::support::standard::brain;
use crate::support::*;

const ON_BRAIN: &str = "is drawn on the standard brain";

fn study() -> Folder {
    let folder = Folder::with_standard_data();
    folder.volume("map", &z_map());
    folder
}

/// Draws a figure small, and returns the picture and the remarks.
#[track_caller]
fn draw(folder: &Folder, arguments: &str) -> (Vec<u8>, String) {
    let remarks = folder.voxfig(&format!("render {arguments} --dpi 25 -o out.png"), 0).1;
    (folder.read("out.png"), remarks)
}

/// A volume's file with another code for its sform.
fn with_code(volume: &Nifti, code: i16) -> Vec<u8> {
    let mut file = volume.file();
    put(&mut file, &[(254, &code.to_le_bytes())]);
    file
}

/// The z map with its whole grid moved.
fn moved(affine: DAffine3) -> Nifti {
    let mut volume = z_map();
    let rows = volume.sform.unwrap();
    let old = DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| rows.map(|row| row[column])));
    let columns = (affine * old).to_cols_array_2d();
    volume.sform = Some([0, 1, 2].map(|row| columns.map(|column| column[row])));
    volume
}

#[test]
fn each_template_draws_a_lone_map_as_it_does_over_the_standard_brain() {
    let folder = study();
    for template in ["ortho", "lightbox", "glass", "clusters", "journal", "render3d"] {
        let (alone, remarks) = draw(&folder, &format!("{template} map.nii"));
        assert_has(&remarks, &["note: map.nii", ON_BRAIN]);
        assert!(
            alone == draw(&folder, &format!("{template} standard:mni152 map.nii")).0,
            "{template}"
        );
    }
    let expected = draw(&folder, "ortho map.nii").0;
    assert!(draw(&folder, "ortho --set stat=map.nii").0 == expected);
    folder.voxfig("batch ortho --each stat={name}.nii --dpi 25 -o {name}.png", 0);
    assert!(folder.read("map.png") == expected);
}

#[test]
fn anatomies_atlases_and_a_map_that_is_named_as_the_anatomy_stay_alone() {
    let folder = study();
    folder.volume("t1", &brain::in_mni_box(|at| 1.01 * brain::anatomy(at)));
    folder.volume("regions", &brain::in_mni_box(brain::label));
    for name in ["t1", "regions"] {
        assert!(
            draw(&folder, &format!("ortho {name}.nii"))
                == draw(&folder, &format!("ortho --set anat={name}.nii"))
        );
    }
    assert!(!draw(&folder, "ortho --set anat=map.nii").1.contains("standard brain"));
    // A listed file goes under a map that is set by name, whatever it holds.
    assert!(
        draw(&folder, "ortho map.nii --set stat=t1.nii").0
            == draw(&folder, "ortho map.nii t1.nii").0
    );
}

#[test]
fn a_thresholded_map_with_one_sign_and_a_plain_name_counts_as_a_map() {
    let folder = study();
    folder.volume(
        "result",
        &brain::in_mni_box(|at| Some(z_value(at)).filter(|z| *z > 3.1).unwrap_or(0.0)),
    );
    assert_has(&draw(&folder, "ortho result.nii").1, &[ON_BRAIN]);
}

#[test]
fn the_deep_structures_of_a_cifti_file_go_on_the_standard_brain() {
    use cifti::{BrainModel, CiftiAxis};
    let folder = Folder::with_standard_data();
    let mut rows =
        CiftiAxis::dense(&[BrainModel::Voxels("THALAMUS_RIGHT", &[[19, 27, 19], [19, 28, 19]])]);
    let grid = [
        ("5,6,4", "45,55,45"),
        ("-2 0 0 4  0 2 0 -4  0 0 2 -2", "-4 0 0 88  0 4 0 -126  0 0 4 -70"),
    ];
    rows.elements = grid.iter().fold(rows.elements, |xml, (old, new)| xml.replace(old, new));
    folder.write(
        "a.dscalar.nii",
        cifti::cifti([&CiftiAxis::scalars(&["a"]), &rows], |_, row| 4.0 + row as f32),
    );
    let (alone, remarks) = draw(&folder, "ortho a.dscalar.nii");
    assert_has(&remarks, &[ON_BRAIN]);
    assert!(alone == draw(&folder, "ortho standard:mni152 a.dscalar.nii").0);
}

#[test]
fn the_space_is_judged_by_the_name_the_header_and_the_geometry() {
    let folder = study();
    let tilted = moved(DAffine3::from_rotation_x(0.12));
    let in_scanner =
        Nifti::cubic([48, 48, 36], 4.0, |x, y, z| z_value(DVec3::new(x, y - 18.0, z + 10.0)));
    let monkey = moved(DAffine3::from_scale(DVec3::splat(0.4)));
    let talairach = moved(DAffine3::from_translation(DVec3::Y * 3.0));
    let cases = [
        ("a", with_code(&z_map(), 2), ON_BRAIN),
        ("a", with_code(&z_map(), 3), ON_BRAIN),
        ("sub-1_space-MNI152NLin6Asym_stat-z", z_map().file(), ON_BRAIN),
        ("sub-1_space-T1w_stat-z", z_map().file(), "its name says that it is in the space T1w"),
        ("a", with_code(&tilted, 4), ON_BRAIN),
        ("a", tilted.file(), "tilted"),
        ("a", in_scanner.file(), "is not put on the standard brain"),
        (
            "a",
            with_code(&moved(DAffine3::from_translation(DVec3::Y * 60.0)), 4),
            "lie outside the MNI brain",
        ),
        ("a", with_code(&monkey, 4), "it spans 88 mm"),
        ("a", with_code(&talairach, 3), "another template"),
    ];
    for (name, file, remark) in cases {
        folder.write(&format!("{name}.nii"), file);
        let (picture, remarks) = draw(&folder, &format!("ortho {name}.nii"));
        assert_has(&remarks, &[remark]);
        let is_alone = picture == draw(&folder, &format!("ortho --set anat={name}.nii")).0;
        assert_eq!(is_alone, remark != ON_BRAIN, "{remark}");
    }
}

#[test]
fn a_saved_figure_takes_the_next_map_and_warns_of_one_in_another_space() {
    let folder = study();
    folder.volume("next", &brain::in_mni_box(|at| z_value(at.with_x(-at.x))));
    folder.volume("native", &moved(DAffine3::from_rotation_x(0.12)));
    folder.voxfig("render ortho map.nii -o saved.rhai", 0);
    assert_has(&folder.text("saved.rhai"), &[r#"volume("anat", "standard:mni152")"#]);
    assert!(draw(&folder, "saved.rhai").0 == draw(&folder, "ortho map.nii").0);
    assert!(draw(&folder, "saved.rhai next.nii").0 == draw(&folder, "ortho next.nii").0);
    let warning = "warning: native.nii is drawn with mni152, but may not be in MNI space";
    assert_has(&draw(&folder, "saved.rhai --set stat=native.nii").1, &[warning]);
    let error = folder.voxfig("render ortho --set stat=native.nii -o f.png", 1).1;
    assert_has(&error, &["not put on the standard brain", "source `anat`: no file is set"]);
}

#[test]
fn with_no_brain_to_be_had_a_lone_map_is_drawn_alone_with_a_warning() {
    let mut folder = study();
    folder.set_variable("VOXFIG_DATA", folder.path("empty"));
    let (picture, remarks) = draw(&folder, "ortho map.nii");
    assert_has(
        &remarks,
        &["warning: map.nii is drawn with no brain under it", "voxfig standard get mni152"],
    );
    assert!(picture == draw(&folder, "ortho --set anat=map.nii").0);
    assert_has(
        &folder.voxfig("render clusters map.nii -o f.png", 1).1,
        &["voxfig standard get mni152"],
    );
}

#[cfg(feature = "editor")]
#[test]
fn the_editor_opens_a_lone_map_on_the_standard_brain_and_saves_it_so() {
    let folder = study();
    for (start, line) in
        [("map.nii", r#"standard("mni152");"#), ("ortho map.nii", r#"preset("stat", "map.nii");"#)]
    {
        folder.write("commands", "{\"save\": \"saved.rhai\"}\n");
        let program = env!("CARGO_BIN_EXE_voxfig");
        folder.write("run.sh", format!("'{program}' {start} --control --no-window < commands"));
        let output = folder.program("sh", "run.sh");
        assert!(output.status.success(), "{output:?}");
        assert_has(&folder.text("saved.rhai"), &[line]);
        assert_has(&folder.voxfig("standard cite saved.rhai", 0).0, &["The paper on mni152."]);
    }
}

#[test]
fn surface_puts_a_lone_map_on_the_side_of_the_standard_cortex_that_it_lies_on() {
    let folder = Folder::with_standard_data();
    // The only values are on the outer side of the right hemisphere.
    let spot = brain::at_depth(1.0, DVec3::X, 2.0);
    folder.volume("zstat", &brain::in_mni_box(|at| (9.0 - at.distance(spot) / 3.0).max(0.0)));
    assert_has(&draw(&folder, "surface zstat.nii --set threshold=3").1, &[ON_BRAIN]);
    let image = folder.image("out.png");
    let (width, height) = image.dimensions();
    let is_warm = |&(x, _, pixel): &(u32, u32, &image::Rgba<u8>)| {
        pixel[0].saturating_sub(pixel[2]) > 80 && x < width * 7 / 8
    };
    let warm: Vec<_> = image.enumerate_pixels().filter(is_warm).collect();
    assert!(warm.len() > 20 && warm.iter().all(|&(x, y, _)| x > width / 2 && y < height / 2));

    folder.volume("zstat", &moved(DAffine3::from_rotation_x(0.12)));
    let error = folder.voxfig("render surface zstat.nii -o f.png", 1).1;
    assert_has(&error, &["not put on the standard brain", "tilted"]);
}
