//! Why a tuning has no result.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the tuning was cancelled")]
    Cancelled,
    #[error(
        "no tuple could be certified at mu/L = {0:e}, where a rate cannot be told from 1 in double \
         precision. Try guarantee auto, which scales the instances, or regularise the problem."
    )]
    NothingCertified(f64),
    #[error(
        "the instances' kind, mu and L could not be verified once they were scaled. Use scaling none."
    )]
    CannotScale,
}
