//! MATLAB 4 files, in which ITK saves binary transforms and SPM saved an Analyze image's place.

use super::bytes::HeaderBytes;

/// Each real matrix's name, and its values column by column; `None` if the file is something else.
pub(super) fn matrices(mut data: &[u8]) -> Option<Vec<(String, Vec<f64>)>> {
    let mut found = Vec::new();
    while !data.is_empty() {
        // The thousands of the first number give the byte order, and its tens the type.
        let is_big_endian = !(0..1000).contains(&HeaderBytes { data, is_big_endian: false }.i32(0));
        let bytes = HeaderBytes { data, is_big_endian };
        let [kind, rows, columns, imaginary, name_length] =
            [0, 4, 8, 12, 16].map(|at| usize::try_from(bytes.i32(at)).ok());
        let size = match (kind?.checked_sub(if is_big_endian { 1000 } else { 0 })?, imaginary?) {
            (0, 0) => 8,
            (10, 0) => 4,
            _ => return None,
        };
        let start = 20 + name_length.filter(|&length| length > 1)?;
        let end = rows?.checked_mul(columns?)?.checked_mul(size)?.checked_add(start)?;
        let name = str::from_utf8(data.get(20..start)?).ok()?.trim_end_matches('\0').to_owned();
        data = data.get(end..)?;
        let value = |at| if size == 8 { bytes.f64(at) } else { bytes.f32(at) };
        found.push((name, (start..end).step_by(size).map(value).collect()));
    }
    if found.is_empty() { None } else { Some(found) }
}
