//! Binary floats as the shortest decimals that round-trip at their own width, as NumPy prints them.

/// The decimal of a float32 or a float64, or `NaN`, `inf` or `-inf`.
pub fn with_decimal<T>(value: impl zmij::Float, consume: impl FnOnce(&str) -> T) -> T {
    consume(zmij::Buffer::new().format(value))
}

/// The decimal of a float16, given by its bits, or `NaN`, `inf` or `-inf`.
pub fn half_decimal(bits: u16) -> String {
    let sign = if bits >> 15 == 1 { "-" } else { "" };
    let magnitude = bits & 0x7fff;
    match magnitude {
        0 => return "0".into(),
        0x7c00 => return format!("{sign}inf"),
        0x7c01.. => return "NaN".into(),
        _ => {}
    }
    // In units of 2^-25 · 10^-9, every float16, midpoint and candidate decimal is an integer.
    let units = |bits: u16| {
        let (exponent, fraction) = (bits >> 10, u128::from(bits & 0x3ff));
        (if exponent == 0 { fraction * 2 } else { (fraction + 0x400) << exponent }) * 1_000_000_000
    };
    let value = units(magnitude);
    let (low, high) = ((value + units(magnitude - 1)) / 2, (value + units(magnitude + 1)) / 2);
    // A midpoint rounds to the neighbour whose last bit is 0.
    let odd = u128::from(magnitude & 1);
    let shortest = (0..=13).rev().find_map(|power| {
        let step = 10_u128.pow(power) << 25;
        let near = [value / step, value / step + 1].into_iter();
        let inside = near.filter(|digits| (low + odd..=high - odd).contains(&(digits * step)));
        inside.min_by_key(|digits| ((digits * step).abs_diff(value), digits % 2)).map(|digits| (digits, power))
    });
    let (digits, power) = shortest.expect("float16 values lie more than 1e-9 apart");
    format!("{sign}{}e-9", digits * 10_u128.pow(power))
}
