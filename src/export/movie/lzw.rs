//! GIF's LZW, for eight-bit indices.
//!
//! This encoder is faster than the `gif` crate's, since it keeps its strings in a small hash table
//! and lets them collide: a string that is overwritten is merely not used again.

const CLEAR_CODE: u32 = 256;
const END_CODE: u32 = 257;
const MAX_CODES: u32 = 4096;
const SLOT_COUNT: usize = 1 << 15;

/// Packs codes into bytes, the least significant bit first.
#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Writes a code with as many bits as `max_code`, the greatest code in use, needs.
    #[inline(always)]
    fn push(&mut self, code: u32, max_code: u32) {
        self.pending |= u64::from(code) << self.pending_bits;
        self.pending_bits += max_code.min(MAX_CODES - 1).ilog2() + 1;
        if self.pending_bits >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }
}

/// Compresses palette indices. The result is the number of bits in an index, followed by the codes.
pub(super) fn compress(indices: &[u8]) -> Vec<u8> {
    let mut out = BitWriter { bytes: vec![8], ..BitWriter::default() };
    // From its high bits to its low, a slot holds the code of a string's prefix (12 bits), the
    // string's last index (8 bits) and the string's code (12 bits). An empty slot is 0.
    let mut table = vec![0_u32; SLOT_COUNT];
    let mut max_code = END_CODE;
    out.push(CLEAR_CODE, max_code);
    if let [first, rest @ ..] = indices {
        let mut prefix = u32::from(*first);
        for index in rest.iter().copied().map(u32::from) {
            let slot = &mut table[((prefix << 3) ^ (index * 0x9e37)) as usize % SLOT_COUNT];
            let string = prefix << 8 | index;
            if *slot >> 12 == string && *slot != 0 {
                prefix = *slot % MAX_CODES;
                continue;
            }
            out.push(prefix, max_code);
            prefix = index;
            max_code += 1;
            if max_code < MAX_CODES {
                *slot = string << 12 | max_code;
            } else {
                out.push(CLEAR_CODE, max_code);
                table.fill(0);
                max_code = END_CODE;
            }
        }
        out.push(prefix, max_code);
        max_code += 1;
    }
    out.push(END_CODE, max_code);
    out.bytes.extend(&out.pending.to_le_bytes()[..out.pending_bits.div_ceil(8) as usize]);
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
