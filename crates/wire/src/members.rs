//! Objects whose `type` decides which members they take.
//!
//! Such an object is read flat, because a tagged enum would buffer its matrices and lose the place
//! of an error. Each type then reads it through a view that has its own members alone.

use crate::Fault;

/// Declares the flat object. Every member but `type` may be absent.
macro_rules! flat {
    ($(#[$meta:meta])* $name:ident of $kind:ty { $($(#[$doc:meta])* $member:ident: $value:ty,)+ }) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        $(#[$meta])*
        pub struct $name {
            pub r#type: $kind,
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $member: Option<$value>,)+
        }

        impl $name {
            pub fn of(r#type: $kind) -> Self {
                Self { r#type, $($member: None),+ }
            }

            pub(crate) fn present(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$member.as_ref().map(|_| stringify!($member))),+].into_iter().flatten()
            }
        }
    };
}

/// Declares one type's view of a flat object, whose `takes` refuses the other types' members.
macro_rules! view {
    ($name:ident of $flat:ty { $($member:ident: $value:ty),+ $(,)? }) => {
        #[allow(dead_code, reason = "a member may be taken, and be read elsewhere")]
        pub(super) struct $name<'a> {
            $($member: Option<&'a $value>),+
        }

        impl<'a> $name<'a> {
            pub(super) fn of(body: &'a $flat) -> Result<Self, $crate::Fault> {
                body.takes(&[$(stringify!($member)),+])?;
                Ok(Self { $($member: body.$member.as_ref()),+ })
            }
        }
    };
}
pub(crate) use {flat, view};

/// Refuses the first member that is `present` but is not among those that `owner` takes.
pub(crate) fn only(
    owner: &str,
    allowed: &[&str],
    mut present: impl Iterator<Item = &'static str>,
) -> Result<(), Fault> {
    match present.find(|name| !allowed.contains(name)) {
        Some(name) => Err(Fault::wrong(
            name,
            format!("does not belong to {owner}, which takes {}. Remove it.", allowed.join(", ")),
        )),
        None => Ok(()),
    }
}
