//! The exact minimum of an augmented Lagrangian along a line.

/// One row's part of it: `weight`·(min(`below` + t·`slope`, 0)² + max(`above` + t·`slope`, 0)²)/2.
pub(super) struct Row {
    pub(super) weight: f64,
    pub(super) below: f64,
    pub(super) above: f64,
    pub(super) slope: f64,
}

/// The step at which the derivative is 0, given that `derivative` at 0, and the `curvature` of all but the rows.
/// `kinks` is room for two for each row.
pub(super) fn search(
    mut derivative: f64,
    curvature: f64,
    rows: impl Iterator<Item = Row>,
    kinks: &mut Vec<(f64, f64)>,
) -> f64 {
    kinks.clear();
    let mut total = curvature;
    for Row { weight, below, above, slope } in rows.filter(|row| row.slope != 0.0) {
        let (own, ahead, behind) = (
            weight * slope * slope,
            if slope > 0.0 { above } else { below },
            if slope > 0.0 { below } else { above },
        );
        // It is outside the bound behind it until the first of these steps, and outside the one ahead from the second on.
        let (leaves, enters) = (-behind / slope, -ahead / slope);
        if below == above {
            total += own;
            continue;
        }
        if leaves > 0.0 {
            total += own;
            kinks.push((leaves, -own));
        }
        if enters <= 0.0 {
            total += own;
        } else if enters.is_finite() {
            kinks.push((enters, own));
        }
    }
    kinks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut step = 0.0;
    for &(place, change) in &*kinks {
        let there = derivative + total * (place - step);
        if there >= 0.0 {
            break;
        }
        (step, derivative, total) = (place, there, (total + change).max(curvature));
    }
    step - derivative / total
}
