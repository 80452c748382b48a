//! Telling which of a file's named arrays is the matrix, and which are its vectors.

use crate::error::{flag, list, quote};
use crate::{Array, Error, Note};

/// What vectors are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Offset,
    Rhs,
    Start,
}

impl Role {
    /// Letter case counts, since Q and B are matrices by custom.
    pub(crate) fn names(self) -> &'static [&'static str] {
        match self {
            Self::Offset => &["offsets", "offset", "q"],
            Self::Rhs => &["rhs", "b"],
            Self::Start => &["starts", "start", "z0", "x0"],
        }
    }
}

/// An array that is decoded only if it is used, so that no other can spoil the file.
pub(crate) struct Named<'a> {
    /// With a dot between a structure and its field.
    pub(crate) name: String,
    /// Of each array in the stack. A vector is one column.
    pub(crate) shape: [usize; 2],
    pub(crate) stack: Box<dyn Fn() -> Result<Vec<Array>, Error> + 'a>,
}

impl Named<'_> {
    fn field(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The structure that it is a field of, with its dot.
    fn owner(&self) -> &str {
        &self.name[..self.name.len() - self.field().len()]
    }

    fn role(&self) -> Option<Role> {
        [Role::Offset, Role::Rhs, Role::Start]
            .into_iter()
            .find(|role| role.names().contains(&self.field()))
    }

    pub(crate) fn read(&self) -> Result<Vec<Array>, Error> {
        (self.stack)()
            .map_err(|error| if self.name.is_empty() { error } else { error.inside(&self.name) })
    }

    /// Each of its arrays holds vectors of `size`.
    fn fits(&self, size: usize) -> bool {
        self.shape.contains(&size)
    }
}

fn names<'a>(arrays: impl IntoIterator<Item = &'a Named<'a>>) -> String {
    list(arrays.into_iter().map(|array| &array.name))
}

/// The array that is `wanted`, or else the only one that can be the matrix.
pub(crate) fn matrix<'a>(
    arrays: &'a [Named<'a>],
    wanted: Option<&str>,
) -> Result<&'a Named<'a>, Error> {
    if let Some(wanted) = wanted {
        let found = (arrays.iter().find(|array| array.name == wanted)).or_else(|| {
            <[_; 1]>::try_from(
                arrays.iter().filter(|array| array.field() == wanted).collect::<Vec<_>>(),
            )
            .ok()
            .map(|[only]| only)
        });
        return found.ok_or_else(|| {
            Error::new(format!(
                "--array names {}, but its arrays are {}.",
                quote(wanted),
                names(arrays)
            ))
        });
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

/// The vectors that go with the `matrix`, for those of the `roles` that the file has. The other
/// arrays are noted.
pub(crate) fn beside<'a>(
    arrays: &'a [Named<'a>],
    matrix: &Named,
    roles: &[Role],
    notes: &mut Vec<Note>,
) -> Vec<(Role, &'a Named<'a>)> {
    let others = || arrays.iter().filter(|array| array.name != matrix.name);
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
    if found.iter().any(|(role, _)| *role == Role::Offset) {
        found.retain(|(role, _)| *role != Role::Rhs);
    }
    let is_used = |array: &Named| found.iter().any(|(_, used)| used.name == array.name);
    let left: Vec<_> = others().filter(|array| array.shape != [1, 1] && !is_used(array)).collect();
    if !left.is_empty() {
        let detail = format!(
            "The matrix is {}, and {} went unused. Vectors are taken from arrays named q or offsets, b or rhs, and starts. For another, give the file again to --offset or --rhs.",
            quote(&matrix.name),
            names(left)
        );
        notes.push(Note::new("arrays_unused", detail));
    }
    found
}

/// In a file that was given for vectors, the array that holds them.
pub(crate) fn vectors<'a>(
    arrays: &'a [Named<'a>],
    role: Role,
    size: Option<usize>,
    notes: &mut Vec<Note>,
) -> Result<&'a Named<'a>, Error> {
    let (opposite, flag) =
        if role == Role::Rhs { (Role::Offset, "--offset") } else { (Role::Rhs, "--rhs") };
    let negated = arrays.iter().find(|array| role != Role::Start && array.role() == Some(opposite));
    let hint = negated.map(|array| {
        format!("By its name, {} has the other sign, and belongs to {flag}.", quote(&array.name))
    });
    if let [only] = arrays {
        notes.extend(hint.map(|hint| Note::new("doubtful_sign", hint)));
        return Ok(only);
    }
    let called = |name: &&str| arrays.iter().find(|array| array.field() == *name);
    let fits = |array: &&Named| {
        array.role().is_none()
            && array.shape[0] != array.shape[1]
            && size.is_none_or(|size| array.fits(size))
    };
    match (
        role.names().iter().find_map(called),
        &arrays.iter().filter(fits).collect::<Vec<_>>()[..],
    ) {
        (Some(found), _) | (None, &[found]) => Ok(found),
        (None, _) => Err(Error::new(format!(
            "it holds the arrays {}, and none is named {}. {}",
            names(arrays),
            role.names().join(" or "),
            hint.as_deref().unwrap_or("Save the one to use alone, or under that name.")
        ))),
    }
}
