//! A connection carries one line each way: a number, and a [`Reply`] with its hash.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Cached(u64),
    Computed(u64),
    /// The request timed out before a job was accepted for it.
    Busy,
    /// No number came.
    Malformed,
}

impl Reply {
    pub fn parse(line: &str) -> Option<Self> {
        match Vec::from_iter(line.split_whitespace())[..] {
            ["cached", value] => value.parse().ok().map(Self::Cached),
            ["computed", value] => value.parse().ok().map(Self::Computed),
            ["busy"] => Some(Self::Busy),
            ["malformed"] => Some(Self::Malformed),
            _ => None,
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cached(value) => write!(f, "cached {value}"),
            Self::Computed(value) => write!(f, "computed {value}"),
            Self::Busy => f.write_str("busy"),
            Self::Malformed => f.write_str("malformed"),
        }
    }
}

pub fn hash(key: u64) -> u64 {
    key.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
