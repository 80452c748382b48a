//! A checked guarantee of either method.

use checker::{Certificate, Certified, CertifiedSplitting, Refusal, SplittingCertificate};

#[derive(Clone, Debug)]
pub enum Proved {
    Tuple(Box<Certified>),
    Splitting(CertifiedSplitting),
}

/// The certificate of a [`Proved`].
pub enum AnyCertificate<'a> {
    Tuple(&'a Certificate),
    Splitting(&'a SplittingCertificate),
}

impl Proved {
    /// Reads a certificate, and checks it.
    pub fn from_json(text: &str) -> Result<Self, Refusal> {
        if SplittingCertificate::is_meant_by(text) {
            return SplittingCertificate::from_json(text)?.verify().map(Self::Splitting);
        }
        Ok(Self::Tuple(Box::new(Certificate::from_json(text)?.verify()?)))
    }

    pub fn of_tuple(&self) -> Option<&Certified> {
        match self {
            Self::Tuple(own) => Some(own),
            Self::Splitting(_) => None,
        }
    }

    pub fn certificate(&self) -> AnyCertificate<'_> {
        match self {
            Self::Tuple(own) => AnyCertificate::Tuple(own.certificate()),
            Self::Splitting(own) => AnyCertificate::Splitting(own.certificate()),
        }
    }
}

impl AnyCertificate<'_> {
    pub fn to_json(&self) -> String {
        match self {
            Self::Tuple(own) => own.to_json(),
            Self::Splitting(own) => own.to_json(),
        }
    }
}
