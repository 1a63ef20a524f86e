//! Numbers at known byte offsets in a binary header.

use glam::DVec3;

/// How a file that may be text or binary writes its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NumberEncoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A binary header and its byte order. Anything past the end reads as zero, so a header's length is
/// checked once and not for each field.
#[derive(Clone, Copy)]
pub(super) struct HeaderBytes<'a> {
    pub data: &'a [u8],
    pub is_big_endian: bool,
}

impl HeaderBytes<'_> {
    /// The `N` bytes at offset `at`, the least significant first.
    fn little_endian<const N: usize>(&self, at: usize) -> [u8; N] {
        let mut bytes =
            self.data.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N]);
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    pub fn i16(&self, at: usize) -> i16 {
        i16::from_le_bytes(self.little_endian(at))
    }

    pub fn i32(&self, at: usize) -> i32 {
        i32::from_le_bytes(self.little_endian(at))
    }

    pub fn i64(&self, at: usize) -> i64 {
        i64::from_le_bytes(self.little_endian(at))
    }

    pub fn f32(&self, at: usize) -> f64 {
        f32::from_le_bytes(self.little_endian(at)).into()
    }

    pub fn f64(&self, at: usize) -> f64 {
        f64::from_le_bytes(self.little_endian(at))
    }

    /// The three consecutive `f32`s at offset `at`.
    pub fn vector(&self, at: usize) -> DVec3 {
        [0, 4, 8].map(|step| self.f32(at + step)).into()
    }
}
