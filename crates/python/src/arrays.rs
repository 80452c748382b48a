//! NumPy's arrays, read in place.

use numpy::{PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use wire::instance::{BoundsBody, InstanceBody, VectorsBody};
use wire::matrix::{Coordinates, MatrixBody};
use wire::set::NumbersBody;

use crate::boundary::refused;

/// (rows, columns, row indices, column indices, values).
pub(crate) type Sparse<'py> = (
    usize,
    usize,
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, f64>,
);

#[derive(FromPyObject)]
pub(crate) enum Array<'py> {
    Dense(PyReadonlyArrayDyn<'py, f64>),
    Sparse(Sparse<'py>),
    Stack(Vec<Sparse<'py>>),
}

/// The entries row by row.
pub(crate) fn entries<'a>(array: &'a PyReadonlyArrayDyn<f64>) -> PyResult<&'a [f64]> {
    let entries = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    entries.ok_or_else(|| {
        refused("An array is not contiguous. Pass it through numpy.ascontiguousarray.")
    })
}

pub(crate) fn coordinates<'a>(
    (_, _, rows, cols, values): &'a Sparse,
) -> PyResult<cocktail_solve::Coordinates<'a>> {
    Ok(cocktail_solve::Coordinates::new(rows.as_slice()?, cols.as_slice()?, values.as_slice()?))
}

/// The entries of an array, if there is one.
pub(crate) fn given<'a>(array: &'a Option<PyReadonlyArrayDyn<f64>>) -> PyResult<Option<&'a [f64]>> {
    array.as_ref().map(entries).transpose()
}

impl Array<'_> {
    /// As a solver takes it. `name` is its name in a message.
    pub(crate) fn borrowed(&self, name: &str) -> PyResult<cocktail_solve::Matrix<'_>> {
        match self {
            Self::Dense(own) if own.ndim() == 2 => {
                Ok(cocktail_solve::Matrix::dense(own.shape()[0], own.shape()[1], entries(own)?))
            }
            Self::Sparse(own) => {
                Ok(cocktail_solve::Matrix::sparse(own.0, own.1, coordinates(own)?))
            }
            Self::Dense(_) | Self::Stack(_) => {
                Err(refused(format!("{name} must be one matrix, with two dimensions.")))
            }
        }
    }
    /// What its copy in an instance takes.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Dense(array) => 8 * array.len() + 32 * array.shape().first().unwrap_or(&0),
            Self::Sparse(own) => 24 * own.4.len(),
            Self::Stack(_) => 0,
        }
    }
    fn vectors(&self, member: &str) -> PyResult<VectorsBody> {
        match self {
            Self::Dense(array) if array.ndim() == 1 => {
                Ok(VectorsBody::One(entries(array)?.to_vec()))
            }
            Self::Dense(array) if array.ndim() == 2 => Ok(VectorsBody::Many(
                entries(array)?.chunks(array.shape()[1].max(1)).map(Vec::from).collect(),
            )),
            Self::Dense(_) | Self::Sparse(_) | Self::Stack(_) => {
                Err(refused(format!("{member} must be a dense array of one or two dimensions.")))
            }
        }
    }

    fn vector(&self, member: &str) -> PyResult<Option<Vec<f64>>> {
        match self.vectors(member)? {
            VectorsBody::One(vector) => Ok(Some(vector)),
            VectorsBody::Many(_) => {
                Err(refused(format!("{member} has two dimensions. Give one vector.")))
            }
        }
    }

    fn bounds(&self, member: &str) -> PyResult<BoundsBody> {
        Ok(BoundsBody::of(match self.vectors(member)? {
            VectorsBody::One(vector) => vec![vector],
            VectorsBody::Many(rows) => rows,
        }))
    }

    fn rows(&self, member: &str) -> PyResult<Vec<Vec<f64>>> {
        match self.vectors(member)? {
            VectorsBody::One(_) => Err(refused(format!("{member} has one dimension. Give two."))),
            VectorsBody::Many(rows) => Ok(rows),
        }
    }

    fn matrix(&self, member: &str) -> PyResult<Option<MatrixBody>> {
        let Self::Sparse((height, width, rows, cols, values)) = self else {
            return Ok(Some(MatrixBody::Rows(self.rows(member)?)));
        };
        let (rows, cols, values) =
            (rows.as_slice()?.to_vec(), cols.as_slice()?.to_vec(), values.as_slice()?.to_vec());
        Ok(Some(MatrixBody::Sparse(Coordinates {
            shape: vec![*height, *width],
            rows,
            cols,
            values,
        })))
    }

    /// Becomes the `member` of the instance with this `index`.
    pub(crate) fn place(
        &self,
        instances: &mut [InstanceBody],
        index: usize,
        member: &str,
    ) -> PyResult<()> {
        let name = &format!("instances[{index}].{member}");
        let instance = instances
            .get_mut(index)
            .ok_or_else(|| refused(format!("{name} belongs to no instance.")))?;
        match member {
            "matrix" => instance.matrix = self.matrix(name)?,
            "constraints" => instance.constraints = self.matrix(name)?,
            "lower" => instance.lower = Some(self.bounds(name)?),
            "upper" => instance.upper = Some(self.bounds(name)?),
            "soft" => {
                instance.soft = self
                    .vector(name)?
                    .map(|own| NumbersBody::Each(own.into_iter().map(Some).collect()))
            }
            "coupling" => instance.coupling = self.matrix(name)?,
            "x_curvature" => instance.x_curvature = self.matrix(name)?,
            "y_curvature" => instance.y_curvature = self.matrix(name)?,
            "features" => instance.features = self.matrix(name)?,
            "offset" => instance.offset = self.vector(name)?,
            "start" => instance.start = self.vector(name)?,
            "x_offset" => instance.x_offset = self.vector(name)?,
            "y_offset" => instance.y_offset = self.vector(name)?,
            "labels" => instance.labels = self.vector(name)?,
            "targets" => instance.targets = self.vector(name)?,
            "offsets" => instance.offsets = Some(self.rows(name)?),
            "starts" => instance.starts = Some(self.rows(name)?),
            "rhs" => instance.rhs = Some(self.vectors(name)?),
            _ => {
                return Err(refused(format!(
                    "{name} is not a member that takes an array. Check its name."
                )));
            }
        }
        Ok(())
    }
}
