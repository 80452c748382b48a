//! Numbers for people.

use std::fmt;

/// Shows a number to six significant digits, or to the format's precision.
#[derive(Clone, Copy)]
pub struct Short(pub f64);

impl Short {
    /// The least number of so many digits that is not below `value`, for a bound that must stay true.
    pub fn above(value: f64, digits: usize) -> String {
        Self::directed(value, digits, 1.0)
    }

    pub fn below(value: f64, digits: usize) -> String {
        Self::directed(value, digits, -1.0)
    }

    fn directed(value: f64, digits: usize, direction: f64) -> String {
        let nearest = format!("{:.digits$}", Self(value));
        match nearest.parse::<f64>() {
            Ok(shown) if (shown - value) * direction < 0.0 => {
                let unit = 10f64.powf(value.abs().log10().floor() + 1.0 - digits as f64);
                format!("{:.digits$}", Self(shown + direction * unit))
            }
            _ => nearest,
        }
    }
}

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = f.precision().unwrap_or(6).saturating_sub(1);
        let rounded: f64 = format!("{:.decimals$e}", self.0).parse().unwrap_or(self.0);
        let is_plain = rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs());
        if is_plain { write!(f, "{}", rounded + 0.0) } else { write!(f, "{rounded:e}") }
    }
}
