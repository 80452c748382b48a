//! A sum that keeps what each addition rounds off: Ogita, Rump and Oishi, "Accurate sum and dot
//! product" (2005).

#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub(super) fn add(&mut self, term: f64) {
        let high = self.high + term;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (term - taken);
        self.high = high;
    }

    pub(super) fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.low += a.mul_add(b, -(a * b));
    }

    pub(super) fn total(self) -> f64 {
        self.high + self.low
    }
}
