//! How much of a file is taken in.

use wire::Budget;

use crate::Error;

pub(crate) trait Checks {
    fn check(&self, shape: [usize; 2], entries: usize) -> Result<(), Error>;

    /// For `count` arrays of one shape, with so many `entries` in all.
    fn check_stack(&self, count: usize, shape: [usize; 2], entries: usize) -> Result<(), Error>;
}

impl Checks for Budget {
    fn check(&self, [rows, cols]: [usize; 2], entries: usize) -> Result<(), Error> {
        if rows == 0 || cols == 0 {
            return Err(Error::new(format!("the shape is {rows} by {cols}, which is empty.")));
        }
        let (dimension, most) = (self.limits.dimension, self.limits.nonzeros);
        if rows.max(cols) > dimension || entries > most {
            return Err(Error::too_large(format!(
                "{rows} by {cols}, with {entries} entries in all, is past the limits of {dimension} rows or columns and {most} entries (--max-dimension, --max-nonzeros)."
            )));
        }
        Ok(())
    }

    fn check_stack(&self, count: usize, shape: [usize; 2], entries: usize) -> Result<(), Error> {
        let most = self.limits.instances;
        match count {
            0 => Err(Error::new("the stack is empty.")),
            _ if count > most => Err(Error::too_large(format!(
                "a stack of {count} is past the limit of {most} instances (--max-instances)."
            ))),
            _ => self.check(shape, entries),
        }
    }
}
