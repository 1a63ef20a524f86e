//! GIF's LZW, for eight-bit indices.
//!
//! It is faster than the `gif` crate's own, since it keeps its strings in a small
//! table and lets them collide: a string that is forgotten is merely not used again.

const CLEAR: u32 = 256;
const END: u32 = 257;
const MAX_CODES: u32 = 4096;
const SLOTS: usize = 1 << 15;

#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Writes a code as wide as the greatest one that is in use.
    #[inline(always)]
    fn push(&mut self, code: u32, greatest: u32) {
        self.pending |= u64::from(code) << self.count;
        self.count += greatest.min(MAX_CODES - 1).ilog2() + 1;
        if self.count >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            (self.pending, self.count) = (self.pending >> 32, self.count - 32);
        }
    }
}

/// The width of an index, and then the codes.
pub(super) fn compress(indices: &[u8]) -> Vec<u8> {
    let mut out = BitWriter { bytes: vec![8], ..BitWriter::default() };
    // A string's code in the low 12 bits, under its prefix's code and its last index. 0 is none.
    let mut table = vec![0_u32; SLOTS];
    let mut greatest = END;
    out.push(CLEAR, greatest);
    if let [first, rest @ ..] = indices {
        let mut prefix = u32::from(*first);
        for index in rest.iter().copied().map(u32::from) {
            let slot = &mut table[((prefix << 3) ^ (index * 0x9e37)) as usize % SLOTS];
            let string = prefix << 8 | index;
            if *slot >> 12 == string && *slot != 0 {
                prefix = *slot % MAX_CODES;
                continue;
            }
            out.push(prefix, greatest);
            (prefix, greatest) = (index, greatest + 1);
            if greatest < MAX_CODES {
                *slot = string << 12 | greatest;
            } else {
                out.push(CLEAR, greatest);
                table.fill(0);
                greatest = END;
            }
        }
        out.push(prefix, greatest);
        greatest += 1;
    }
    out.push(END, greatest);
    out.bytes.extend(&out.pending.to_le_bytes()[..out.count.div_ceil(8) as usize]);
    out.bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use weezl::{BitOrder, decode::Decoder};

    fn assert_restored(indices: &[u8]) {
        let codes = super::compress(indices);
        assert!(Decoder::new(BitOrder::Lsb, codes[0]).decode(&codes[1..]).unwrap() == indices);
    }

    #[test]
    fn the_end_may_fall_wherever_codes_widen_or_the_table_fills() {
        // No pair comes twice, so each index is one code.
        let indices: Vec<u8> = (0..4200_u32).map(|n| (n * (2 * (n / 256) + 1)) as u8).collect();
        let ends = [0, 254, 766, 1790, 3838].into_iter().flat_map(|length| length..length + 5);
        ends.for_each(|length| assert_restored(&indices[..length]));
    }

    proptest! {
        #![proptest_config(crate::seeded(16))]

        #[test]
        fn another_decoder_restores_runs_and_noise(runs in prop::collection::vec((any::<u8>(), 1..12_usize), 0..9000), mask: u8) {
            assert_restored(&runs.iter().flat_map(|&(index, count)| vec![index & mask; count]).collect::<Vec<_>>());
        }
    }
}
