//! Round numbers, for colour bars and scale bars.

/// The steps 1, 2 and 5 times a power of ten, rising from the last that is at most `min`.
pub(super) fn round_steps(min: f64) -> impl Iterator<Item = f64> {
    let power = min.log10().floor() as i32;
    let all = (power..power + 6)
        .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| times_power_of_ten(digit, power)));
    let skipped = all.clone().filter(|&step| step <= min * (1.0 + 1e-9)).count();
    all.skip(skipped.saturating_sub(1))
}

/// Dividing, rather than multiplying by an inexact 0.1, keeps 0.3 from becoming 0.30000000000000004.
pub(super) fn times_power_of_ten(number: f64, power: i32) -> f64 {
    if power < 0 { number / 10_f64.powi(-power) } else { number * 10_f64.powi(power) }
}

/// The multiples of `step` from `low` to `high`.
pub(super) fn multiples(step: f64, [low, high]: [f64; 2]) -> Vec<f64> {
    let (first, last) = ((low / step - 1e-4).ceil() as i64, (high / step + 1e-4).floor() as i64);
    (first..=last).map(|count| count as f64 * step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_one_two_and_five() {
        assert_eq!(round_steps(0.37).take(4).collect::<Vec<_>>(), [0.2, 0.5, 1.0, 2.0]);
        assert_eq!(round_steps(50.0).next(), Some(50.0));
        assert_eq!(multiples(2.0, [-3.1, 6.0]), [-2.0, 0.0, 2.0, 4.0, 6.0]);
    }
}
