//! Packs a grid of whole numbers for the page's script. `page.js` has the code that unpacks them.
//!
//! A blob starts with the strides of a row and of a plane, four bytes each. Then come the highest
//! bytes of all the numbers, and so on down to the lowest. Each byte is stored as its difference
//! from a prediction, and the whole is deflated.

use std::io;

use zlib_rs::{DeflateConfig, ReturnCode, Strategy};

/// Packs a grid of codes. Two predictors are tried, the previous byte and a blend of six
/// neighbours, and the smaller result is kept.
pub(crate) fn blob(codes: &[u32], [width, height]: [usize; 2]) -> io::Result<Vec<u8>> {
    let bytes_per_code = codes.iter().max().and_then(|max| max.checked_ilog(256)).unwrap_or(0) + 1;
    let planes = (0..bytes_per_code).rev();
    let bytes: Vec<u8> =
        planes.flat_map(|byte| codes.iter().map(move |code| (code >> (8 * byte)) as u8)).collect();
    let (from_previous, from_neighbours) =
        rayon::join(|| packed(&bytes, [0, 0]), || packed(&bytes, [width, width * height]));
    Ok(std::cmp::min_by_key(from_previous?, from_neighbours?, Vec::len))
}

/// Packs bytes with one predictor: the previous byte if the strides are 0, and otherwise six
/// neighbours.
fn packed(bytes: &[u8], [row, plane]: [usize; 2]) -> io::Result<Vec<u8>> {
    let difference = |at: usize| {
        let back = |step: usize| at.checked_sub(step).map_or(0, |index| i32::from(bytes[index]));
        let prediction = match row {
            0 => back(1),
            _ => {
                let near = back(1) + back(row) + back(plane);
                let far = back(row + 1) + back(plane + 1) + back(plane + row);
                (2 * near - far + 1).div_euclid(3)
            }
        };
        bytes[at].wrapping_sub(prediction as u8)
    };
    let strides = [row, plane].map(|stride| (stride as u32).to_le_bytes()).concat();
    let all: Vec<u8> = strides.into_iter().chain((0..bytes.len()).map(difference)).collect();
    // What a good prediction leaves is noise, in which a search for repeats only does harm.
    deflated(&all, if row == 0 { Strategy::Default } else { Strategy::Rle })
}

pub(super) fn deflated(bytes: &[u8], strategy: Strategy) -> io::Result<Vec<u8>> {
    let mut buffer = vec![0; zlib_rs::compress_bound(bytes.len())];
    let config = DeflateConfig { strategy, ..DeflateConfig::default() };
    match zlib_rs::compress_slice(&mut buffer, bytes, config) {
        (packed, ReturnCode::Ok) => Ok(packed.to_vec()),
        (_, code) => Err(io::Error::other(format!("deflating failed: {code:?}"))),
    }
}
