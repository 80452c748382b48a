//! Linear combinations of unknown vectors, and quadratic forms in them.

use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_ratio::RBig;

/// A double or an exact rational.
pub trait Scalar:
    Clone
    + PartialEq
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The value of a double, which the caller has found to be finite.
    fn of(value: f64) -> Self;
    fn is_nil(&self) -> bool;
}

impl Scalar for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn is_nil(&self) -> bool {
        *self == 0.0
    }
}

impl Scalar for RBig {
    fn of(value: f64) -> Self {
        Self::try_from(value).expect("numbers are checked to be finite before they are made exact")
    }

    fn is_nil(&self) -> bool {
        self.is_zero()
    }
}

/// Coefficients of a basis's unknown vectors. Those past the end are 0.
#[derive(Clone)]
pub struct Vector<T>(pub Vec<T>);

impl<T: Scalar> Vector<T> {
    pub fn zero() -> Self {
        Self(Vec::new())
    }

    pub fn unknown(index: usize) -> Self {
        Self((0..=index).map(|i| T::of(if i == index { 1.0 } else { 0.0 })).collect())
    }

    /// self + weight·other.
    pub fn plus(&self, weight: &T, other: &Self) -> Self {
        let mut sum = self.0.clone();
        sum.resize(sum.len().max(other.0.len()), T::of(0.0));
        for (i, x) in other.nonzero() {
            sum[i] = sum[i].clone() + weight.clone() * x.clone();
        }
        Self(sum)
    }

    /// self − weight·other.
    pub fn minus(&self, weight: &T, other: &Self) -> Self {
        self.plus(&-weight.clone(), other)
    }

    /// self − other.
    pub fn less(&self, other: &Self) -> Self {
        self.plus(&T::of(-1.0), other)
    }

    fn nonzero(&self) -> impl Iterator<Item = (usize, &T)> {
        self.0.iter().enumerate().filter(|(_, x)| !x.is_nil())
    }
}

/// A weighted sum of inner products and of function values.
#[derive(Clone)]
pub struct Form<T> {
    products: Vec<(T, Vector<T>, Vector<T>)>,
    values: Vec<(T, usize)>,
}

impl<T: Scalar> Form<T> {
    pub fn zero() -> Self {
        Self { products: Vec::new(), values: Vec::new() }
    }

    pub fn inner(left: &Vector<T>, right: &Vector<T>) -> Self {
        Self { products: vec![(T::of(1.0), left.clone(), right.clone())], values: Vec::new() }
    }

    pub fn square(vector: &Vector<T>) -> Self {
        Self::inner(vector, vector)
    }

    pub fn value(index: usize) -> Self {
        Self { products: Vec::new(), values: vec![(T::of(1.0), index)] }
    }

    pub fn times(mut self, factor: &T) -> Self {
        let products = self.products.iter_mut().map(|term| &mut term.0);
        for weight in products.chain(self.values.iter_mut().map(|term| &mut term.0)) {
            *weight = weight.clone() * factor.clone();
        }
        self
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.products.extend(other.products);
        self.values.extend(other.values);
        self
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.times(&T::of(-1.0)))
    }

    /// The symmetric matrix over `size` vectors, and the coefficients of so many `values`.
    pub fn expand(&self, size: usize, values: usize) -> (Vec<Vec<T>>, Vec<T>) {
        let mut rows = vec![Vector(vec![T::of(0.0); size]); size];
        for (weight, left, right) in self.products.iter().filter(|term| !term.0.is_nil()) {
            for (i, x) in left.nonzero() {
                let factor = weight.clone() * x.clone();
                for (j, y) in right.nonzero() {
                    rows[i].0[j] = rows[i].0[j].clone() + factor.clone() * y.clone();
                }
            }
        }
        let mean = |i: usize, j: usize| (rows[i].0[j].clone() + rows[j].0[i].clone()) * T::of(0.5);
        let matrix = (0..size).map(|i| (0..size).map(|j| mean(i, j)).collect()).collect();
        let mut coefficients = vec![T::of(0.0); values];
        for (weight, index) in &self.values {
            coefficients[*index] = coefficients[*index].clone() + weight.clone();
        }
        (matrix, coefficients)
    }
}
