//! Anderson acceleration of the step α, of type II.
//!
//! It mixes the points before their prox, so F is only evaluated in the set: Mai and Johansson, "Anderson
//! acceleration of proximal gradient methods" (2020). With x = prox(s), the map is T(s) = x − αF(x), and its
//! residual is g = T(s) − s. The next s is T(s) − ΔT·c, where c minimises ‖g − Δg·c‖ over the latest differences.
//! Nothing is proved of it, so it runs in a head start.

use std::mem::swap;

use constraints::Tuple;
use kernel::{Aligned, Each, Lanes, Layout, Simd, with_lanes};

use super::Method;
use crate::Term;
use crate::prox::hints;

pub const MOST_MEMORY: usize = 40;

/// The differences are forgotten when ‖g‖ is this many times its least since they last were.
const RESTART: f64 = 2.0;
/// A difference is left out if the later ones leave less than this share of its square.
const DEPENDENT: f64 = 1e-13;

pub struct Anderson {
    layout: Layout,
    unit: f64,
    alpha: Each,
    s: Aligned,
    x: Aligned,
    /// The x before, and F there once it is evaluated.
    probed: Aligned,
    value: Aligned,
    /// T and g at the latest s, and at the one before.
    latest: [Aligned; 2],
    before: [Aligned; 2],
    spare: Aligned,
    hints: [Aligned; 2],
    history: History,
}

/// The differences lie in a ring that all runs share. Every sum goes by their age, and not by their place in it.
struct History {
    memory: usize,
    newest: usize,
    /// ΔT and Δg, one difference after another.
    differences: [Aligned; 2],
    /// By places in the ring: the products of the Δg with one another, and with g.
    gram: Vec<Each>,
    right: Vec<Each>,
    /// By age: Cholesky's factor with the inverses of its pivots, and c.
    factor: Vec<Each>,
    weights: Vec<Each>,
    /// The steps since the last restart. It is −1 at the start, which is no prox of any s.
    steps: Each,
    least: Each,
}

impl Anderson {
    pub fn new(layout: Layout, memory: usize, lipschitz: f64) -> Self {
        let (zero, [s, x, probed, value, spare]) =
            (Each::all(0.0), [(); 5].map(|()| layout.zeros()));
        let [latest, before] = [(); 2].map(|()| [layout.zeros(), layout.zeros()]);
        let history = History {
            memory,
            newest: 0,
            differences: [(); 2].map(|()| Aligned::zeros(memory * layout.length())),
            gram: vec![zero; memory * memory],
            right: vec![zero; memory],
            factor: vec![zero; memory * memory],
            weights: vec![zero; memory],
            steps: zero,
            least: zero,
        };
        let hints = [hints(layout), hints(layout)];
        Self {
            layout,
            unit: 1.0 / lipschitz,
            alpha: zero,
            s,
            x,
            probed,
            value,
            latest,
            before,
            spare,
            hints,
            history,
        }
    }

    /// The time of a step beside its evaluation and its proxes, in units of one entry of a dense matrix.
    pub fn work(unknowns: usize, memory: usize) -> usize {
        unknowns * (4 * memory + 24) + memory.pow(3) / 3 + 6 * memory.pow(2) + 60 * memory
    }

    /// Replaces s by the next.
    #[inline(always)]
    fn mix<S: Simd>(&mut self, s: Lanes<S, f64>) {
        let Self { layout, history, latest: [t, g], before: [t_before, g_before], .. } = self;
        let (point, t, g) = (s.vectors_mut(&mut self.s), s.vectors_mut(t), s.vectors_mut(g));
        let (n, alpha, mut square) = (point.len(), s.load(&self.alpha), s.zero());
        for (i, (&x, &value)) in s.vectors(&self.x).iter().zip(s.vectors(&self.value)).enumerate() {
            t[i] = s.mul_from(alpha, value, x);
            g[i] = s.sub(t[i], point[i]);
            square = s.mul_add(g[i], g[i], square);
        }
        let (square, least, steps) =
            (layout.total(s, square), s.load(&history.least), s.load(&history.steps));
        let is_finite = s.less(square, s.splat(f64::INFINITY));
        let goes_on = s.and(
            s.less(s.zero(), steps),
            s.at_most(square, s.mul(least, s.splat(RESTART * RESTART))),
        );
        let count = s.select(goes_on, s.min(steps, s.splat(history.memory as f64)), s.zero());
        let steps = s.select(s.or(goes_on, s.less(steps, s.zero())), steps, s.zero());
        s.store(&mut history.steps, s.select(is_finite, s.add(steps, s.splat(1.0)), s.zero()));
        s.store(&mut history.least, s.select(goes_on, s.min(least, square), square));

        history.newest = (history.newest + history.memory - 1) % history.memory;
        let (t_before, g_before) = (&s.vectors(t_before)[..n], &s.vectors(g_before)[..n]);
        let [delta_t, delta_g] = &mut history.differences;
        let (delta_t, delta_g) = (s.vectors_mut(delta_t), s.vectors_mut(delta_g));
        for (i, at) in (history.newest * n..).take(n).enumerate() {
            delta_t[at] = s.select(goes_on, s.sub(t[i], t_before[i]), s.zero());
            delta_g[at] = s.select(goes_on, s.sub(g[i], g_before[i]), s.zero());
            // A value that is not finite rejects the step, in favour of the plain one before it.
            t[i] = s.select(is_finite, t[i], t_before[i]);
        }
        let mut used = 0;
        while s.any(s.less(s.splat(used as f64), count)) {
            used += 1;
        }
        history.multiply(s, *layout, g, used);
        history.solve(s, count, used);

        point.copy_from_slice(t);
        let delta_t = s.vectors(&history.differences[0]);
        for age in (0..used).step_by(2) {
            let (first, second) = (
                &delta_t[history.place(age) * n..][..n],
                &delta_t[history.place(age + 1) * n..][..n],
            );
            let a = s.load(&history.weights[age]);
            let b = if age + 1 < used { s.load(&history.weights[age + 1]) } else { s.zero() };
            for i in 0..n {
                point[i] = s.mul_from(b, second[i], s.mul_from(a, first[i], point[i]));
            }
        }
    }
}

impl History {
    #[inline(always)]
    fn place(&self, age: usize) -> usize {
        let place = self.newest + age;
        if place < self.memory { place } else { place % self.memory }
    }

    /// Brings the products up to date with the newest difference, which is also what g has changed by.
    #[inline(always)]
    fn multiply<S: Simd>(&mut self, s: Lanes<S, f64>, layout: Layout, g: &[S::f64s], used: usize) {
        const TOGETHER: usize = 4;
        let (n, m, all) = (g.len(), self.memory, s.vectors(&self.differences[1]));
        let newest = &all[self.newest * n..][..n];
        for age in (0..used).step_by(TOGETHER) {
            let places =
                [self.place(age), self.place(age + 1), self.place(age + 2), self.place(age + 3)];
            let first = if age == 0 { g } else { &all[places[0] * n..][..n] };
            let others = [
                &all[places[1] * n..][..n],
                &all[places[2] * n..][..n],
                &all[places[3] * n..][..n],
            ];
            let (mut sums, mut own) = ([s.zero(); TOGETHER], s.zero());
            for i in 0..n {
                sums[0] = s.mul_add(newest[i], first[i], sums[0]);
                for k in 1..TOGETHER {
                    sums[k] = s.mul_add(newest[i], others[k - 1][i], sums[k]);
                }
                own = s.mul_add(newest[i], newest[i], own);
            }
            for k in 0..TOGETHER.min(used - age) {
                let (place, sum) = (places[k], layout.total(s, sums[k]));
                let (product, right) = match age + k {
                    0 => (layout.total(s, own), sum),
                    _ => (sum, s.add(s.load(&self.right[place]), sum)),
                };
                s.store(&mut self.gram[self.newest * m + place], product);
                s.store(&mut self.right[place], right);
            }
        }
    }

    /// Finds c from each run's newest `count` differences, of which none has more than `used`.
    #[inline(always)]
    fn solve<S: Simd>(&mut self, s: Lanes<S, f64>, count: S::f64s, used: usize) {
        let m = self.memory;
        // A = LDLᵀ. Below the diagonal of `factor` is LD, on it 1/D, and above it Lᵀ.
        for i in 0..used {
            let (place, is_kept) = (self.place(i), s.less(s.splat(i as f64), count));
            let mut right = s.select(is_kept, s.load(&self.right[place]), s.zero());
            for j in 0..=i {
                let given =
                    s.select(is_kept, s.load(&self.gram[self.place(j) * m + place]), s.zero());
                let mut entry = given;
                for k in 0..j {
                    entry = s.mul_from(
                        s.load(&self.factor[i * m + k]),
                        s.load(&self.factor[k * m + j]),
                        entry,
                    );
                }
                if j < i {
                    let unit = s.mul(entry, s.load(&self.factor[j * m + j]));
                    s.store(&mut self.factor[i * m + j], entry);
                    s.store(&mut self.factor[j * m + i], unit);
                    right = s.mul_from(unit, s.load(&self.weights[j]), right);
                } else {
                    let is_free =
                        s.less(s.mul_add(given, s.splat(DEPENDENT), s.splat(1e-300)), entry);
                    s.store(
                        &mut self.factor[i * m + i],
                        s.select(is_free, s.div(s.splat(1.0), entry), s.zero()),
                    );
                }
            }
            s.store(&mut self.weights[i], right);
        }
        for i in (0..used).rev() {
            let mut weight = s.mul(s.load(&self.weights[i]), s.load(&self.factor[i * m + i]));
            for k in i + 1..used {
                weight =
                    s.mul_from(s.load(&self.factor[i * m + k]), s.load(&self.weights[k]), weight);
            }
            s.store(&mut self.weights[i], weight);
        }
    }
}

impl Method for Anderson {
    fn init(&mut self, run: usize, tuple: &Tuple, start: &[f64]) {
        let layout = self.layout;
        layout.set(&mut self.alpha, run, tuple.five_parameters().alpha);
        layout.set(&mut self.history.steps, run, -1.0);
        for array in [&mut self.s, &mut self.x, &mut self.before[0]] {
            layout.write(array, run, start);
        }
        self.hints.iter_mut().for_each(|own| layout.fill(own, run, f64::NEG_INFINITY));
    }

    fn operands(&mut self) -> (&[f64], &mut [f64]) {
        (&self.x, &mut self.value)
    }

    fn step(&mut self, term: Term) -> Option<Each> {
        let (layout, probe) = (self.layout, (&self.x[..], &self.value[..]));
        let residual =
            term.residual(layout, probe, (self.unit, 1.0), &mut self.spare, &mut self.hints[0]);
        with_lanes!(s: f64 => self.mix(s));
        swap(&mut self.latest, &mut self.before);
        swap(&mut self.x, &mut self.probed);
        self.x.copy_from_slice(&self.s);
        term.prox(layout, &self.alpha, &mut self.x, &mut self.hints[1]);
        Some(residual)
    }

    fn probe(&self) -> (&[f64], &[f64]) {
        (&self.probed, &self.value)
    }

    fn point(&self) -> &[f64] {
        &self.x
    }

    fn memory(&self) -> &[f64] {
        &self.s
    }

    fn evaluations(&self) -> u32 {
        1
    }
}
