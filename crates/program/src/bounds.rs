//! A program's bounds as they are given.

use kernel::with_lanes;
use runtime::Error;

/// A bound of this size or more is none.
pub const NO_BOUND: f64 = 1e20;

/// Writes bounds that are `given` as one number or as one for each row, with an infinity for each that is none.
pub fn read_bounds(given: [&[f64]; 2], [lower, upper]: [&mut [f64]; 2]) -> Result<(), Error> {
    for (name, given, own) in [("lower", given[0], &mut *lower), ("upper", given[1], &mut *upper)] {
        match given {
            _ if given.len() == own.len() => own.copy_from_slice(given),
            &[all] => own.fill(all),
            _ => {
                let cause = format!(
                    "has length {}, but there are {} rows. Give one number, or one for each.",
                    given.len(),
                    own.len()
                );
                return Err(Error::new(name, cause));
            }
        }
    }
    let is_sound =
        |lower: f64, upper: f64| (lower <= upper) & (lower < NO_BOUND) & (upper > -NO_BOUND);
    let are_sound = with_lanes!(_s: f64 => {
        let mut are_sound = true;
        for (lower, upper) in lower.iter_mut().zip(upper.iter_mut()) {
            are_sound &= is_sound(*lower, *upper);
            *lower = if *lower <= -NO_BOUND { f64::NEG_INFINITY } else { *lower };
            *upper = if *upper >= NO_BOUND { f64::INFINITY } else { *upper };
        }
        are_sound
    });
    match (0..if are_sound { 0 } else { lower.len() }).find(|&i| !is_sound(lower[i], upper[i])) {
        None => Ok(()),
        Some(row) => Err(refusal(row, lower[row], upper[row])),
    }
}

fn refusal(row: usize, lower: f64, upper: f64) -> Error {
    let (name, cause) = match () {
        () if lower.is_nan() => ("lower", "is NaN. Give a number, or -inf for no bound.".into()),
        () if upper.is_nan() => ("upper", "is NaN. Give a number, or inf for no bound.".into()),
        () if lower > upper => (
            "lower",
            format!(
                "is {lower:?}, above the upper bound {upper:?} of row {row}. Swap or correct the two."
            ),
        ),
        () if lower >= NO_BOUND => (
            "lower",
            format!(
                "is {lower:?}, which counts as infinite, so nothing meets it. Give -inf for no bound."
            ),
        ),
        () => (
            "upper",
            format!(
                "is {upper:?}, which counts as infinite, so nothing meets it. Give inf for no bound."
            ),
        ),
    };
    Error::new(format!("{name}[{row}]"), cause)
}
