//! Vectors whose memory follows their length.

use alloc::vec::Vec;

/// A vector this short is not worth shrinking.
const SMALL: usize = 16;

/// Like `Vec::resize_with`, and gives memory back once three quarters of it are unused.
#[inline]
pub(crate) fn resize<T>(items: &mut Vec<T>, len: usize, new: impl FnMut() -> T) {
    items.resize_with(len, new);
    if items.capacity() > SMALL.max(4 * len) {
        items.shrink_to(2 * len);
    }
}
