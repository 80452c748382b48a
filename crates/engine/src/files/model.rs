//! A fit's solution in its table's terms.

use serde::Serialize;
use serde_json::{Map, Value};

/// What a table's features were before they became unknowns. See [`formats::Table`].
#[derive(Clone, Debug)]
pub struct Features {
    pub names: Vec<String>,
    pub(super) places: Vec<usize>,
    pub(super) units: Vec<(f64, f64)>,
}

/// A fitted model, in the units of its file.
#[derive(Debug, Serialize)]
pub struct Model {
    /// By the features' names, in the file's order.
    pub coefficients: Map<String, Value>,
    /// Centring the features gives one even to a fit that has none of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intercept: Option<f64>,
}

impl Features {
    /// Puts a `solution` in the order of the file's columns, and gives its model.
    pub fn model(&self, solution: &mut [f64]) -> Model {
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by_key(|&j| self.places.get(j));
        let unit = |j: usize| self.units.get(j).copied().unwrap_or((0.0, 1.0));
        let (mut coefficients, mut shift) = (Map::new(), 0.0);
        for (place, &j) in order.iter().enumerate() {
            let (name, coefficient) = (&self.names[j], solution[j] / unit(j).1);
            let name = if coefficients.contains_key(name) {
                format!("{name} ({})", place + 1)
            } else {
                name.clone()
            };
            coefficients.insert(name, coefficient.into());
            shift -= coefficient * unit(j).0;
        }
        let own = solution.get(order.len()).copied().or((!self.units.is_empty()).then_some(0.0));
        let ordered: Vec<f64> = order.iter().map(|&j| solution[j]).collect();
        solution[..order.len()].copy_from_slice(&ordered);
        Model { coefficients, intercept: own.map(|own| own + shift) }
    }
}
