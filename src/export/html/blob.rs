//! Whole numbers on a grid, packed for the page's script, which has the other half of this.
//!
//! A blob is two strides of four bytes, then all the numbers' highest bytes and so on down to the
//! lowest. Each byte is stored as its difference from a guess, and the whole is deflated.

use std::io;

use zlib_rs::{DeflateConfig, ReturnCode, Strategy};

/// The guess is the byte before, or else comes from six neighbours; whichever packs smaller is kept.
pub(crate) fn blob(codes: &[u32], [width, height]: [usize; 2]) -> io::Result<Vec<u8>> {
    let depth = codes.iter().max().and_then(|most| most.checked_ilog(256)).unwrap_or(0) + 1;
    let planes = (0..depth).rev();
    let bytes: Vec<u8> =
        planes.flat_map(|byte| codes.iter().map(move |code| (code >> (8 * byte)) as u8)).collect();
    let (plain, smooth) =
        rayon::join(|| packed(&bytes, [0, 0]), || packed(&bytes, [width, width * height]));
    Ok(std::cmp::min_by_key(plain?, smooth?, Vec::len))
}

fn packed(bytes: &[u8], [row, plane]: [usize; 2]) -> io::Result<Vec<u8>> {
    let difference = |at: usize| {
        let back = |step: usize| at.checked_sub(step).map_or(0, |own| i32::from(bytes[own]));
        let guess = match row {
            0 => back(1),
            _ => {
                let near = back(1) + back(row) + back(plane);
                let far = back(row + 1) + back(plane + 1) + back(plane + row);
                (2 * near - far + 1).div_euclid(3)
            }
        };
        bytes[at].wrapping_sub(guess as u8)
    };
    let strides = [row, plane].map(|own| (own as u32).to_le_bytes()).concat();
    let all: Vec<u8> = strides.into_iter().chain((0..bytes.len()).map(difference)).collect();
    // What a good guess leaves is noise, in which a search for repeats only does harm.
    deflated(&all, if row == 0 { Strategy::Default } else { Strategy::Rle })
}

pub(super) fn deflated(bytes: &[u8], strategy: Strategy) -> io::Result<Vec<u8>> {
    let mut room = vec![0; zlib_rs::compress_bound(bytes.len())];
    let config = DeflateConfig { strategy, ..DeflateConfig::default() };
    match zlib_rs::compress_slice(&mut room, bytes, config) {
        (packed, ReturnCode::Ok) => Ok(packed.to_vec()),
        (_, code) => Err(io::Error::other(format!("deflating failed: {code:?}"))),
    }
}
