//! What the values of a function say against a guarantee. They can refute it, and never prove it.

use constraints::description::ProblemClass;
use problems::Matrix;
use runtime::vector::{dot, norm};
use wire::Short;

/// Why a function is outside the guarantee.
pub(super) enum Objection {
    NotFinite,
    NotItsMatrix,
    Outside(String),
}

/// All is in the scaled unknowns, whose operator is the one that the guarantee speaks of.
pub(super) struct Evidence<'a> {
    class: &'a ProblemClass,
    /// What the function is called in a message.
    name: &'static str,
    /// That which F was said to have.
    matrix: Option<&'a Matrix>,
    /// The first point that was evaluated and the latest, each with F there.
    first: [Vec<f64>; 2],
    latest: [Vec<f64>; 2],
    /// At least ‖F(0)‖/L, without asking for F at a point that may be outside the set. `None` before any value.
    offset: Option<f64>,
    moves: u64,
    /// The least slope and the largest stretch that were seen outside μ and L.
    pub(super) seen: (f64, f64),
}

impl<'a> Evidence<'a> {
    pub(super) fn new(
        class: &'a ProblemClass,
        is_scaled: bool,
        matrix: Option<&'a Matrix>,
    ) -> Self {
        let (name, (first, latest)) =
            (if is_scaled { "the scaled F" } else { "F" }, Default::default());
        Self {
            class,
            name,
            matrix,
            first,
            latest,
            offset: None,
            moves: 0,
            seen: (f64::INFINITY, 0.0),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.offset.is_none()
    }

    /// Takes in F at x, whose values have the precision `epsilon`.
    pub(super) fn observe(
        &mut self,
        x: &[f64],
        value: &[f64],
        epsilon: f64,
        is_noisy: bool,
    ) -> Option<Objection> {
        let (lipschitz, size) = (self.class.constants.lipschitz(), norm(x));
        let Some(offset) = self.offset else {
            (self.first, self.latest) =
                ([x.to_vec(), value.to_vec()], [x.to_vec(), value.to_vec()]);
            return (!self.offset.insert(size + norm(value) / lipschitz).is_finite())
                .then_some(Objection::NotFinite);
        };
        // The noise has no bound but on its mean square, so two noisy values refute nothing.
        if is_noisy {
            return None;
        }
        // F may be wrong in the latter half of its digits before it is blamed.
        let slack = |length: f64| epsilon.sqrt() * lipschitz * (size + length + offset);
        let objection = self.against_matrix(x, value, slack);
        for (before, now) in self.latest.iter_mut().zip([x, value]) {
            before.iter_mut().zip(now).for_each(|(before, now)| *before = now - *before);
        }
        let objection = objection.or(self.against_class(slack).map(Objection::Outside));
        self.latest.iter_mut().zip([x, value]).for_each(|(own, now)| own.copy_from_slice(now));
        objection
    }

    /// Tests F(x) − F(z₀) = M(x − z₀) ever more rarely, since a product may cost what F does.
    fn against_matrix(
        &mut self,
        x: &[f64],
        value: &[f64],
        slack: impl Fn(f64) -> f64,
    ) -> Option<Objection> {
        let matrix = self.matrix.filter(|_| *x != self.first[0])?;
        self.moves += 1;
        self.moves.is_power_of_two().then_some(())?;
        let (moved, mut expected): (Vec<f64>, _) =
            (x.iter().zip(&self.first[0]).map(|(x, z)| x - z).collect(), value.to_vec());
        matrix.apply_with(&self.first[1], &moved, &mut expected);
        let mismatch = runtime::vector::distance(value, &expected);
        (mismatch.is_finite() && mismatch > slack(norm(&moved))).then_some(Objection::NotItsMatrix)
    }

    /// Tests the differences d of two points and e of their values, which `latest` holds.
    fn against_class(&mut self, slack: impl Fn(f64) -> f64) -> Option<String> {
        let ([d, e], name) = (&self.latest, self.name);
        let (mu, lipschitz, length, change) =
            (self.class.constants.mu(), self.class.constants.lipschitz(), norm(d), norm(e));
        (length > 1e-150 && (length * change).is_finite()).then_some(())?;
        let (slack, slope, stretch) =
            (slack(length) / length, dot(e, d) / length / length, change / length);
        let mut reason = None;
        if stretch > lipschitz + slack {
            self.seen.1 = self.seen.1.max(stretch);
            reason = Some(format!(
                "it is for lipschitz <= {}, and {name} has at least {}",
                Short(lipschitz),
                Short(stretch)
            ));
        }
        if slope < mu - slack {
            self.seen.0 = self.seen.0.min(slope);
            reason = Some(format!(
                "it is for mu >= {}, and {name} has at most {}",
                Short(mu),
                Short(slope)
            ));
        }
        // A gradient's e is Hd, for a symmetric H with eigenvalues from μ to L.
        let (centre, radius) = ((lipschitz + mu) / 2.0, (lipschitz - mu) / 2.0 + slack);
        let is_no_gradient = self.class.is_minimization()
            && stretch * stretch + centre * (centre - 2.0 * slope) > radius * radius;
        let reason = reason.or_else(|| {
            is_no_gradient.then(|| {
                format!("it is for minimization, and {name} is no gradient with its constants")
            })
        });
        reason.or_else(|| {
            // One real direction shows nothing of Im b.
            let [slope, stretch, slack] = [slope, stretch, slack].map(|x| x / lipschitz);
            let cuts = self.class.shape()?.cuts();
            let index =
                cuts.iter().map(|cut| cut.normalised().for_scale(lipschitz)).position(|cut| {
                    let allowance =
                        slack * (cut.re_b.abs() + cut.c.abs() * (2.0 * stretch + slack));
                    cut.a + cut.re_b * slope + cut.c * stretch * stretch < -allowance
                })?;
            Some(format!(
                "two values of F break the cut guarantee.shape[{index}], {:?}",
                cuts[index].to_array()
            ))
        })
    }
}
