//! Arguments of one type each. Another type is a `TypeError`, and a wrong value an `InvalidError`.

use hitag::{Coding, DumpFormat, Error, Family, sim::Engine};
use hitag_protocol::wire::CARRIER_RANGE_HZ;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBool;
use std::{path::PathBuf, time::Duration};

/// The exception for an error.
pub fn raised(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let fields = (error.to_string(), error.kind.name(), error.kind.class().name());
    Python::attach(|python| {
        let made = python
            .import("hitag._errors")
            .and_then(|errors| errors.call_method1("error_of", fields));
        made.map_or_else(|failed| failed, PyErr::from_value)
    })
}

pub fn invalid(finding: impl Into<String>, next_step: impl Into<String>) -> PyErr {
    raised(Error::invalid(finding.into(), next_step.into()))
}

/// Python takes `True` for 1, which is never meant here.
fn refuse_bool(value: Borrowed<PyAny>) -> PyResult<()> {
    match value.is_instance_of::<PyBool>() {
        true => Err(PyTypeError::new_err("a number is needed, not a bool")),
        false => Ok(()),
    }
}

/// An `int` that fits `T`.
pub struct Whole<T>(pub T);

impl<T: TryFrom<u64>> FromPyObject<'_, '_> for Whole<T> {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        refuse_bool(value)?;
        let number = match value.extract::<u64>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(value.py()) => None,
            number => T::try_from(number?).ok(),
        };
        // The number may be a password, so the message leaves it out.
        let largest = u64::MAX >> (64 - 8 * size_of::<T>());
        number.map(Self).ok_or_else(|| {
            invalid("a number is out of range", format!("give one from 0 to {largest}"))
        })
    }
}

pub struct CarrierHz(pub u32);

impl FromPyObject<'_, '_> for CarrierHz {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        let Whole(hz) = value.extract()?;
        let refusal = || {
            invalid(format!("cannot make a carrier of {hz} Hz"), "give one from 100000 to 150000")
        };
        CARRIER_RANGE_HZ.contains(&hz).then_some(Self(hz)).ok_or_else(refusal)
    }
}

pub struct Seconds(pub Duration);

impl FromPyObject<'_, '_> for Seconds {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        refuse_bool(value)?;
        let seconds = value.extract()?;
        let refusal = |_| invalid(format!("{seconds} is no time"), "give seconds, from 0");
        Duration::try_from_secs_f64(seconds).map(Self).map_err(refusal)
    }
}

/// Whatever `open` takes as a file's name.
pub struct FilePath(pub PathBuf);

impl FromPyObject<'_, '_> for FilePath {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        value.py().import("os")?.call_method1("fsdecode", (value,))?.extract().map(Self)
    }
}

/// One of a few choices, by its name in either case.
pub struct Named<T>(pub T);

pub trait Choice: Sized {
    fn choices() -> Vec<(&'static str, Self)>;
}

impl Choice for hitag::LogFormat {
    fn choices() -> Vec<(&'static str, Self)> {
        Self::ALL.into()
    }
}

impl Choice for Family {
    fn choices() -> Vec<(&'static str, Self)> {
        Self::ALL.iter().map(|&family| (family.name(), family)).collect()
    }
}

impl Choice for Coding {
    fn choices() -> Vec<(&'static str, Self)> {
        Self::ALL.map(|coding| (coding.name(), coding)).into()
    }
}

impl Choice for Engine {
    fn choices() -> Vec<(&'static str, Self)> {
        Self::named().into()
    }
}

impl Choice for DumpFormat {
    fn choices() -> Vec<(&'static str, Self)> {
        Self::NAMED.into()
    }
}

impl<T: Choice> FromPyObject<'_, '_> for Named<T> {
    type Error = PyErr;

    fn extract(value: Borrowed<PyAny>) -> PyResult<Self> {
        let (given, choices): (String, _) = (value.extract()?, T::choices());
        let names =
            choices.iter().map(|(name, _)| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        let chosen = choices.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        chosen.map(|(_, choice)| Self(choice)).ok_or_else(|| {
            invalid(format!("{given:?} is no choice"), format!("give one of {names}"))
        })
    }
}
