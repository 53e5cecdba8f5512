//! Numbers in the binary forms that NumPy and MATLAB store.

/// The kind of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Real,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub kind: Kind,
    /// In bytes: 1, 2, 4 or 8.
    pub size: usize,
    pub big_endian: bool,
}

/// The unsigned number in up to eight bytes.
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

/// An IEEE 754 number of 16 bits: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u64) -> f64 {
    let fraction = (bits & 0x3ff) as f64;
    let smallest = 1.0 / f64::from(1 << 24);
    let size = match bits >> 10 & 0x1f {
        0 => fraction * smallest,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * f64::from(1 << (exponent - 1)) * smallest,
    };
    if bits >> 15 == 1 { -size } else { size }
}

impl Element {
    /// The numbers in `bytes`.
    pub fn decode(self, bytes: &[u8]) -> Vec<f64> {
        let unused_bits = 64 - 8 * self.size;
        let value = |bits: u64| match (self.kind, self.size) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            (Kind::Real, 2) => half(bits),
            (Kind::Real, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Real, _) => f64::from_bits(bits),
        };
        bytes.chunks_exact(self.size).map(|bytes| value(unsigned(bytes, self.big_endian))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::half;

    #[test]
    fn half_precision_has_the_values_of_the_standard() {
        let bits = [0x0001, 0x03ff, 0x3c00, 0xc000, 0x7bff, 0x7c00];
        let values = [5.960464477539063e-8, 6.097555160522461e-5, 1.0, -2.0, 65504.0, f64::INFINITY];
        assert_eq!(bits.map(half), values);
        assert!(half(0x7e00).is_nan());
    }
}
