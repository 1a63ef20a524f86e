//! Numbers as text in a figure: short by default, or as a `printf` format says.

use super::PropertyType;
use super::types::property;
use crate::diagnostic::Error;

/// Text with one `printf` conversion (`d`, `f`, `e` or `g`) in it, such as `z = %+.1f mm`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NumberFormat {
    before: String,
    after: String,
    shows_plus: bool,
    pads_with_zeros: bool,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

property!(NumberFormat, PropertyType::Format, |value| {
    let Some(text) = value.as_text() else { return Ok(None) };
    Self::parse(text).map(Some).ok_or_else(|| {
        Error::new(format!("{value} is not a number format"))
            .with_hint("use one of %d, %f, %e and %g, as in \"%.1f\", \"%03d\" or \"z = %+.0f mm\"")
    })
});

impl NumberFormat {
    fn parse(text: &str) -> Option<Self> {
        let text = text.replace("%%", "\0");
        let (before, rest) = text.split_once('%')?;
        let (details, rest) = rest.split_at(rest.find(['d', 'f', 'e', 'g'])?);
        let (width, precision) =
            details.split_once('.').map_or((details, None), |(w, p)| (w, Some(p)));
        let digits = width.trim_start_matches(['+', '0']);
        let flags = &width[..width.len() - digits.len()];
        let small = |digits: &str| format!("0{digits}").parse::<usize>().ok().filter(|&n| n <= 20);
        let after = Some(&rest[1..]).filter(|after| !after.contains('%'))?;
        Some(Self {
            before: before.replace('\0', "%"),
            after: after.replace('\0', "%"),
            shows_plus: flags.contains('+'),
            pads_with_zeros: flags.contains('0'),
            width: small(digits)?,
            precision: precision.map_or(Some(None), |digits| small(digits).map(Some))?,
            conversion: rest.chars().next()?,
        })
    }

    /// Whether there is text before the number, to stand in for a caption's own.
    pub fn has_prefix(&self) -> bool {
        !self.before.is_empty()
    }

    /// A number as text in this format, with a true minus sign.
    pub fn apply(&self, number: f64) -> String {
        let magnitude = number.abs();
        let precision = self.precision.unwrap_or(6);
        let digits = match self.conversion {
            'd' => format!("{:.0}", magnitude.round()),
            'f' => format!("{magnitude:.precision$}"),
            'e' => format!("{magnitude:.precision$e}"),
            _ => significant(magnitude, precision.max(1)),
        };
        let is_zero = digits.parse() == Ok(0.0);
        let sign = match (number < 0.0 && !is_zero, self.shows_plus) {
            (true, _) => "−",
            (false, true) => "+",
            (false, false) => "",
        };
        let room = self.width.saturating_sub(sign.chars().count() + digits.chars().count());
        let (spaces, zeros) = if self.pads_with_zeros { (0, room) } else { (room, 0) };
        let (spaces, zeros) = (" ".repeat(spaces), "0".repeat(zeros));
        format!("{}{spaces}{sign}{zeros}{digits}{}", self.before, self.after)
    }
}

/// A number with at most so many decimals, with no trailing zeros, no "−0", and a true minus sign.
pub(crate) fn decimals(number: f64, max_decimals: usize) -> String {
    let text = format!("{number:.max_decimals$}");
    let text =
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".into() } else { text.replace('-', "−") }
}

/// Writes numbers with the decimals that give the greatest so many digits, so their points line up.
pub(crate) fn lined_up(greatest: f64, digits: u8) -> impl Fn(f64) -> String + Copy {
    let places = f64::from(digits) - 1.0 - greatest.log10().floor();
    let places = if greatest > 0.0 { places.clamp(0.0, 12.0) as usize } else { 0 };
    move |number| {
        let text = format!("{number:.places$}");
        text.replace('-', if text.parse() == Ok(0.0) { "" } else { "−" })
    }
}

/// A number with about so many significant digits. A whole number keeps all its digits.
pub(crate) fn significant(number: f64, digits: usize) -> String {
    if !number.is_normal() {
        return decimals(number, 0);
    }
    let exponent = number.abs().log10().floor() as i32;
    if (-4..10).contains(&exponent) {
        return decimals(number, (digits as i32 - 1 - exponent).max(0) as usize);
    }
    let text = format!("{number:.*e}", digits - 1);
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!(
        "{}e{}",
        decimals(mantissa.parse().unwrap_or(number), digits - 1),
        power.replace('-', "−")
    )
}

/// A count with its thousands set apart by commas.
pub(crate) fn grouped(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_agree_with_printf_but_for_the_minus_sign() {
        let cases = [
            ("%.1f", -22.04, "−22.0"),
            ("z = %+.0f mm", 56.2, "z = +56 mm"),
            ("%03d", 7.0, "007"),
            ("%06.2f", -1.5, "−01.50"),
            ("%.0f%%", 45.0, "45%"),
            ("%.1f", -0.01, "0.0"),
            ("%.3g", 0.012345, "0.0123"),
        ];
        for (format, number, expected) in cases {
            assert_eq!(NumberFormat::parse(format).unwrap().apply(number), expected);
        }
        for bad in ["", "0.0", "%s", "%d %d", "%.99f", "%q.1f"] {
            assert_eq!(NumberFormat::parse(bad), None, "{bad}");
        }
    }

    #[test]
    fn short_forms_drop_what_says_nothing() {
        assert_eq!(
            [decimals(100.0, 1), decimals(-0.04, 1), decimals(-2.50, 2)],
            ["100", "0", "−2.5"]
        );
        assert_eq!([significant(614454277.0, 4), significant(2.5e-7, 3)], ["614454277", "2.5e−7"]);
        assert_eq!([-0.001, -1.5].map(lined_up(7.9, 3)), ["0.00", "−1.50"]);
        assert_eq!(lined_up(0.0, 3)(0.0), "0");
    }
}
