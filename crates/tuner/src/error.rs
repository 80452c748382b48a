//! Why a tuning has no result.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the tuning was cancelled")]
    Cancelled,
    #[error(
        "no tuple could be certified at mu/L = {0:e}, where a rate cannot be told from 1 in double \
         precision. Precondition or regularise the problem."
    )]
    NothingCertified(f64),
}
