//! The table's secondary indexes.

/// Four indexes, each shared by several types of item. They serve sorts and filters only: no
/// decision on access reads one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Index {
    One,
    Two,
    Three,
    Four,
}

impl Index {
    pub const ALL: [Self; 4] = [Self::One, Self::Two, Self::Three, Self::Four];

    pub fn name(self) -> &'static str {
        ["gsi1", "gsi2", "gsi3", "gsi4"][self as usize]
    }

    pub fn pk(self) -> &'static str {
        ["g1pk", "g2pk", "g3pk", "g4pk"][self as usize]
    }

    pub fn sk(self) -> &'static str {
        ["g1sk", "g2sk", "g3sk", "g4sk"][self as usize]
    }
}
