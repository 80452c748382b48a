//! Whether a class's instances can have a shape.

use wire::Fault;
use wire::instance::Summary;
use wire::names::Assume;

/// Refuses `assume: shape` unless there are instances and all are affine.
pub fn check_assumption<'a>(
    assume: Option<Assume>,
    instances: impl IntoIterator<Item = &'a Summary>,
) -> Result<(), Fault> {
    if assume != Some(Assume::Shape) {
        return Ok(());
    }
    let types: Vec<_> = instances.into_iter().map(|summary| summary.r#type).collect();
    let cause = match types.iter().find(|own| !own.is_affine()) {
        None if !types.is_empty() => return Ok(()),
        None => {
            "is shape, which is found from affine instances, but the class has none. Add some, \
                 or use assume constants."
                .to_owned()
        }
        Some(other) => format!(
            "is shape, which only affine operators have, but the class has a {other} instance. Use \
             assume constants."
        ),
    };
    Err(Fault::wrong("assume", cause))
}
