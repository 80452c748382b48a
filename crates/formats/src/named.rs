//! Telling which of a file's named arrays is the matrix, and which are its vectors.

use crate::error::{flag, list, quote};
use crate::names::folded;
use crate::number::Infinities;
use crate::{Array, Error, Note, Role, Wanted};

/// Whether solvers call a bound or a weight so, which may be a single number. L is a Lipschitz constant.
pub(crate) fn is_bound(name: &str) -> bool {
    let all = "lb ub lo hi lower upper bounds beq xmin xmax xl xu radius l1";
    ["l", "u"].contains(&name) || all.split(' ').any(|own| own == folded(name))
}

/// An array that is decoded only if it is used, so that no other can spoil the file.
pub(crate) struct Named<'a> {
    /// With a dot between a structure and its field.
    pub(crate) name: String,
    /// Of each array in the stack. A vector is one column.
    pub(crate) shape: [usize; 2],
    /// If not, its shape is not known either.
    pub(crate) is_readable: bool,
    pub(crate) stack: Box<Decode<'a>>,
}

type Decode<'a> = dyn Fn(Infinities) -> Result<Vec<Array>, Error> + 'a;

impl Named<'_> {
    pub(crate) fn field(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The structure that it is a field of, with its dot.
    pub(crate) fn owner(&self) -> &str {
        &self.name[..self.name.len() - self.field().len()]
    }

    pub(crate) fn role(&self) -> Option<Role> {
        Role::of(self.field())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.is_readable && self.shape.contains(&0)
    }

    fn blame(&self, error: Error) -> Error {
        if self.name.is_empty() { error } else { error.inside(&self.name) }
    }

    pub(crate) fn read(&self, infinities: Infinities) -> Result<Vec<Array>, Error> {
        (self.stack)(infinities).map_err(|error| self.blame(error))
    }

    /// Its array, where a stack will not do.
    pub(crate) fn only(&self, infinities: Infinities) -> Result<Array, Error> {
        let [only] = <[Array; 1]>::try_from(self.read(infinities)?).map_err(|_| {
            self.blame(Error::new("it is a stack, but a program has one matrix of each kind. Save each program in a file of its own."))
        })?;
        Ok(only)
    }

    /// Its numbers, if it is one number, one row or one column.
    pub(crate) fn list(&self) -> Result<Vec<f64>, Error> {
        match self.only(Infinities::Refused)? {
            array if array.shape().contains(&1) => Ok(array.into_dense()),
            array => Err(self.blame(crate::vectors::misfit(array.shape(), None))),
        }
    }

    /// Each of its arrays holds vectors of `size`.
    fn fits(&self, size: usize) -> bool {
        self.shape.contains(&size)
    }
}

fn names<'a>(arrays: impl IntoIterator<Item = &'a Named<'a>>) -> String {
    list(arrays.into_iter().map(|array| &array.name))
}

/// The array that a `flag` names, in full or by its field.
fn find<'a>(arrays: &'a [Named<'a>], flag: &str, wanted: &str) -> Result<&'a Named<'a>, Error> {
    let fields: Vec<_> = arrays.iter().filter(|array| array.field() == wanted).collect();
    match (arrays.iter().find(|array| array.name == wanted), &fields[..]) {
        (Some(found), _) | (None, &[found]) => Ok(found),
        (None, _) => Err(Error::new(format!(
            "{flag} names {}, but its arrays are {}.",
            quote(wanted),
            names(arrays)
        ))),
    }
}

/// The array that is `wanted`, or else the only one that can be the matrix.
pub(crate) fn matrix<'a>(
    arrays: &'a [Named<'a>],
    wanted: Option<&str>,
) -> Result<&'a Named<'a>, Error> {
    if let Some(wanted) = wanted {
        return find(arrays, "--array", wanted);
    }
    if let [only] = arrays {
        return Ok(only);
    }
    let is_called = |array: &&Named| ["matrix", "matrices", "Problem.A"].contains(&&*array.name);
    let squares =
        || arrays.iter().filter(|array| array.shape[0] == array.shape[1] && array.role().is_none());
    // A number beside a matrix is a setting.
    let least = if squares().any(|array| array.shape[0] > 1) { 2 } else { 1 };
    let squares: Vec<_> = squares().filter(|array| array.shape[0] >= least).collect();
    match (arrays.iter().find(is_called), &squares[..]) {
        (Some(found), _) | (None, &[found]) => Ok(found),
        (None, []) if arrays.is_empty() => {
            Err(Error::new("it holds no array of numbers. Save the matrix as one."))
        }
        (None, []) => Err(Error::new(format!(
            "none of its arrays {} is a square matrix of numbers. Save one, a sparse one in a file of its own. In MATLAB the last axis counts a stack, and in NumPy the first.",
            names(arrays)
        ))),
        (None, [first, ..]) => Err(Error::new(format!(
            "each of its arrays {} could be the matrix. Choose one, as in {}.",
            names(squares.iter().copied()),
            flag("array", &first.name)
        ))),
    }
}

/// The vectors that go with the `matrix`, for those of the `roles` that the file has. Another array is
/// refused if it may be a constraint, unless it is known to be `unused`.
pub(crate) fn beside<'a>(
    arrays: &'a [Named<'a>],
    matrix: &Named,
    roles: &[Role],
    unused: &[String],
    notes: &mut Vec<Note>,
) -> Result<Vec<(Role, &'a Named<'a>)>, Error> {
    let is_dropped =
        |array: &Named| unused.iter().any(|name| *name == array.name || name == array.field());
    let others = || arrays.iter().filter(|array| array.name != matrix.name && !is_dropped(array));
    let find = |&role: &Role| {
        let called = |name: &&str| {
            others().find(|array| {
                array.field() == *name
                    && array.owner() == matrix.owner()
                    && array.fits(matrix.shape[0])
            })
        };
        Some((role, role.names().iter().find_map(called)?))
    };
    let mut found: Vec<_> = roles.iter().filter_map(find).collect();
    // Beside a q, b belongs to a quadratic program's constraints.
    let has_offset =
        others().any(|array| array.role() == Some(Role::Offset) && array.owner() == matrix.owner());
    found.retain(|(role, _)| *role != Role::Rhs || !has_offset);
    let is_used = |array: &Named| found.iter().any(|(_, used)| used.name == array.name);
    let (order, left) = (matrix.shape[0], || others().filter(|array| !is_used(array)));
    let may_constrain = |array: &&Named| {
        let (field, is_like) = (array.field(), array.shape == matrix.shape && order > 1);
        // SuiteSparse keeps a solution and notes beside its matrices, and none of those has constraints.
        matrix.owner() != "Problem."
            && match array.role() {
                None if is_bound(field) => {
                    array.owner().starts_with(matrix.owner()) && array.shape != [0, 1]
                }
                _ if array.owner() != matrix.owner() => false,
                Some(role) => {
                    role == Role::Rhs
                        && (has_offset || (roles.contains(&role) && array.shape != [1, 1]))
                }
                None if is_like => {
                    ["A", "Aeq", "G", "C"].contains(&field)
                        && (has_offset || ["P", "H", "Q"].contains(&matrix.field()))
                }
                None => {
                    order > 1
                        && array.fits(order)
                        && !field.starts_with('x')
                        && !field.starts_with("sol")
                }
            }
    };
    let constraints: Vec<&str> = left().filter(may_constrain).map(|array| &*array.name).collect();
    if !constraints.is_empty() {
        return Err(Error::new(format!(
            "beside the matrix {} it has {}, which may be constraints. If they are not, give {}. Bounds on the unknowns then go in --lower and --upper. A program's arrays are P, q, A, l and u, or H, f, A, b, Aeq, beq, lb and ub. If one is the offset or the right-hand side, give this file to --offset or --rhs too.",
            quote(&matrix.name),
            list(&constraints),
            flag("drop", &constraints.join(","))
        )));
    }
    let left: Vec<_> = left().filter(|array| array.shape != [1, 1]).collect();
    if !left.is_empty() {
        notes.push(Note::new(
            "arrays_unused",
            format!("The matrix is {}, and {} went unused.", quote(&matrix.name), names(left)),
        ));
    }
    Ok(found)
}

/// In a file that was given for vectors, the array that holds them, which may be `chosen` by name.
pub(crate) fn vectors<'a>(
    arrays: &'a [Named<'a>],
    wanted: Wanted,
    chosen: Option<&str>,
) -> Result<&'a Named<'a>, Error> {
    match (arrays, chosen) {
        ([only], _) => return Ok(only),
        (_, Some(chosen)) => return find(arrays, "--vector-array", chosen),
        (_, None) => {}
    }
    let called = |name: &&str| arrays.iter().find(|array| array.field() == *name);
    let fits = |array: &&Named| {
        array.shape[0] != array.shape[1] && wanted.size.is_none_or(|size| array.fits(size))
    };
    let fitting: Vec<_> = arrays.iter().filter(fits).collect();
    match (wanted.role.names().iter().find_map(called), &fitting[..]) {
        (Some(found), _) | (None, &[found]) => Ok(found),
        (None, _) => Err(Error::new(format!(
            "it holds the arrays {}, and none is named {}. Choose one, as in {}.",
            names(arrays),
            wanted.role.names().join(" or "),
            flag(
                "vector-array",
                fitting.first().copied().or(arrays.first()).map_or("NAME", |array| &array.name)
            )
        ))),
    }
}
