//! The rule `range`: rounded steps stay within machine words. `problem::rounded` checks the costs as it rounds them.

/// The largest size of a value or of a pair's bound, in units. With a cost it sums to less than 2^62.
const LARGEST: u64 = 1 << 61;
/// The largest `shift` of an estimate or of its pairs: the one that takes 1 to [`LARGEST`].
pub(super) const LARGEST_SHIFT: u32 = 61;

/// Whether `size` · 2^`shift` units are within the range. `shift` is at most [`LARGEST_SHIFT`].
#[inline]
pub(super) fn holds(size: u64, shift: u32) -> bool {
    size <= LARGEST >> shift
}
