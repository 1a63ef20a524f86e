//! ECAT files of 16-bit voxels that are 2 × 2 × 3 mm, written byte by byte.

use super::put;

/// A VAX float is an IEEE one of a quarter the size, with its halves the other way round.
fn vax(number: f32) -> [u8; 4] {
    (number * 4.0).to_bits().rotate_left(16).to_le_bytes()
}

/// A file in version 6 or 7 of the format. Each matrix is its frame and plane from 1, its scale and
/// its voxels. The directory lists them in the order given.
pub fn ecat(
    version: u8,
    shape: [i16; 3],
    calibration: f32,
    matrices: &[(i32, i32, f32, Vec<i16>)],
) -> Vec<u8> {
    let is_seven = version == 7;
    let short = |n: i16| if is_seven { n.to_be_bytes() } else { n.to_le_bytes() };
    let longs = |numbers: [i32; 4]| {
        numbers.map(|n| if is_seven { n.to_be_bytes() } else { n.to_le_bytes() }).concat()
    };
    let mut file = vec![0; 512];
    if is_seven {
        put(
            &mut file,
            &[
                (0, b"MATRIX72v"),
                (50, &short(7)),
                (144, &calibration.to_be_bytes()),
                (148, &short(1)),
            ],
        );
    } else {
        put(&mut file, &[(54, &short(2)), (154, &vax(calibration)), (448, &vax(0.3))]);
    }
    let pages: Vec<_> = matrices.chunks(31).collect();
    for (page, listed) in pages.iter().enumerate() {
        let directory = file.len();
        file.resize(directory + 512, 0);
        for (row, (frame, plane, scale, voxels)) in (1..).zip(*listed) {
            let mut matrix = vec![0; 512];
            if is_seven {
                let sizes = [0.2_f32, 0.2, 0.3].map(f32::to_be_bytes).concat();
                put(
                    &mut matrix,
                    &[
                        (0, &short(6)),
                        (4, &shape.map(short).concat()),
                        (26, &scale.to_be_bytes()),
                        (34, &sizes),
                    ],
                );
            } else {
                let size = [short(shape[0]), short(shape[1])].concat();
                put(
                    &mut matrix,
                    &[
                        (126, &short(2)),
                        (132, &size),
                        (172, &vax(*scale)),
                        (184, &vax(0.2)),
                        (188, &vax(0.3)),
                    ],
                );
            }
            matrix.extend(voxels.iter().flat_map(|&n| short(n)));
            matrix.resize(matrix.len().next_multiple_of(512), 0);
            let first = file.len() as i32 / 512 + 1;
            file.extend(matrix);
            let entry = longs([frame | plane << 16 | 1 << 24, first, file.len() as i32 / 512, 1]);
            put(&mut file, &[(directory + 16 * row, &entry)]);
        }
        let next = if page + 1 == pages.len() { 2 } else { file.len() as i32 / 512 + 1 };
        put(
            &mut file,
            &[(directory, &longs([31 - listed.len() as i32, next, 0, listed.len() as i32]))],
        );
    }
    file
}
