//! One run of one tuple: the definition of the schemes' arithmetic.

use std::mem::swap;

use constraints::{NineParameters, Parameters};
use description::Tuple;

use crate::Inclusion;

/// The state of a run. The fields have the names of the five-parameter scheme.
#[derive(Clone, Debug)]
pub struct Run {
    tuple: Tuple,
    lipschitz: f64,
    /// In scheme nine, x.
    z: Vec<f64>,
    /// In scheme nine, v.
    z_prev: Vec<f64>,
    /// In scheme nine, z.
    h: Vec<f64>,
    f_h: Vec<f64>,
    /// F at the first point that the latest iteration evaluated, and at that of the one before.
    f_z: Vec<f64>,
    f_prev: Vec<f64>,
    scratch: Vec<f64>,
    evaluations: u64,
}

impl Run {
    /// `start` is in the set. Only the nine-parameter scheme uses `lipschitz`.
    pub fn new(tuple: Tuple, lipschitz: f64, start: &[f64]) -> Self {
        let [z, z_prev, h] = [(); 3].map(|()| start.to_vec());
        let [f_h, f_z, f_prev] = [(); 3].map(|()| vec![0.0; start.len()]);
        Self {
            tuple,
            lipschitz,
            z,
            z_prev,
            h,
            f_h,
            f_z,
            f_prev,
            scratch: Vec::new(),
            evaluations: 0,
        }
    }

    /// One iteration.
    pub fn step(&mut self, problem: &impl Inclusion) {
        match self.tuple {
            Tuple::Nine(parameters) => self.step_nine(problem, parameters),
            Tuple::Unprojected(parameters) => self.step_five(problem, parameters, false),
            five => self.step_five(problem, five.five_parameters(), true),
        }
        self.evaluations += u64::from(self.tuple.evaluations());
    }

    fn step_five(&mut self, problem: &impl Inclusion, p: Parameters, projects_h: bool) {
        let n = self.z.len();
        let twice = p.evaluations() == 2;
        swap(&mut self.f_z, &mut self.f_prev);
        if twice {
            problem.evaluate(&self.z, &mut self.f_z, &mut self.scratch);
        }
        let (z, z_prev) = (&self.z[..n], &mut self.z_prev[..n]);
        let (h, f_z) = (&mut self.h[..n], &mut self.f_z[..n]);
        if p.beta == 0.0 && p.eta == 0.0 {
            h.copy_from_slice(z);
        } else {
            for i in 0..n {
                h[i] =
                    z[i] + p.beta * (z[i] - z_prev[i]) - if twice { p.eta * f_z[i] } else { 0.0 };
            }
            if projects_h {
                problem.prox(p.eta, h);
            }
        }
        let f_h = &mut self.f_h[..n];
        problem.evaluate(h, f_h, &mut self.scratch);
        if !twice {
            // Either h is z, or τ is 0 and F(z) is not needed.
            f_z.copy_from_slice(f_h);
        }
        let f_prev = if self.evaluations == 0 { &*f_z } else { &self.f_prev[..n] };
        for i in 0..n {
            z_prev[i] = z[i] - p.alpha * f_h[i] + p.gamma * (z[i] - z_prev[i])
                - p.tau * (f_z[i] - f_prev[i]);
        }
        problem.prox(p.alpha, z_prev);
        swap(&mut self.z, &mut self.z_prev);
    }

    fn step_nine(&mut self, problem: &impl Inclusion, t: NineParameters) {
        let n = self.z.len();
        let [t3, t4, t5] = [t.t3, t.t4, t.t5].map(|t| t / self.lipschitz);
        let (x, v, z) = (&mut self.z[..n], &mut self.z_prev[..n], &mut self.h[..n]);
        let (y, f_y, f_z) = (&mut self.f_prev[..n], &mut self.f_z[..n], &mut self.f_h[..n]);
        for i in 0..n {
            y[i] = x[i] + t.t2 * (v[i] - x[i]);
        }
        problem.evaluate(y, f_y, &mut self.scratch);
        for i in 0..n {
            z[i] = y[i] - t3 * f_y[i];
        }
        problem.evaluate(z, f_z, &mut self.scratch);
        for i in 0..n {
            x[i] = y[i] - t4 * f_z[i] - t5 * (f_z[i] - f_y[i]) + t.t6 * (z[i] - y[i]);
            v[i] += t.t8 * (y[i] - v[i]) - t.t9 * f_y[i];
        }
    }

    pub fn tuple(&self) -> &Tuple {
        &self.tuple
    }

    /// The iterate.
    pub fn point(&self) -> &[f64] {
        &self.z
    }

    /// z⁻, or the nine-parameter scheme's v.
    pub fn z_prev(&self) -> &[f64] {
        &self.z_prev
    }

    /// The last point that the latest iteration evaluated, and F there.
    pub fn probe(&self) -> (&[f64], &[f64]) {
        (&self.h, &self.f_h)
    }

    /// F at the first point that the latest iteration evaluated. After one iteration it is F(z₀).
    pub fn f_z(&self) -> &[f64] {
        &self.f_z
    }

    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }
}
