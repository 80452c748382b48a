//! A sum that keeps what each addition rounds off: Ogita, Rump and Oishi, "Accurate sum and dot
//! product" (2005).

use kernel::{Each, Simd, with_lanes};

#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub(crate) fn add(&mut self, term: f64) {
        let high = self.high + term;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (term - taken);
        self.high = high;
    }

    pub(crate) fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.low += a.mul_add(b, -(a * b));
    }

    /// Σaᵢbᵢ, by the same steps in each lane.
    pub(crate) fn of_products(a: &[f64], b: &[f64]) -> Self {
        let (mut highs, mut lows) = (Each::all(0.0), Each::all(0.0));
        let width = with_lanes!(s: f64 => {
            let (mut high, mut low) = (s.zero(), s.zero());
            for (a, b) in a.chunks(s.width()).zip(b.chunks(s.width())) {
                let (a, b) = (s.simd.partial_load_f64s(a), s.simd.partial_load_f64s(b));
                let term = s.mul(a, b);
                let next = s.add(high, term);
                let taken = s.sub(next, high);
                let lost = s.add(s.sub(high, s.sub(next, taken)), s.sub(term, taken));
                (high, low) = (next, s.add(low, s.add(lost, s.simd.mul_add_f64s(a, b, s.sub(s.zero(), term)))));
            }
            s.store(&mut highs, high);
            s.store(&mut lows, low);
            s.width()
        });
        let mut sum = Self::default();
        for lane in 0..width {
            sum.add(highs.get(lane));
            sum.low += lows.get(lane);
        }
        sum
    }

    pub(crate) fn total(self) -> f64 {
        self.high + self.low
    }
}
