//! Scriptable layout and figure composition for brain images.
//!
//! Running a [`Script`] makes a [`Figure`]. Composing the figure gives a [`DisplayList`] of paths,
//! text and images, which can be saved in any [`Format`] of still picture. [`Figure::export`] also
//! writes movies and web pages.
//!
//! ```
//! use voxfig::{Script, Settings};
//!
//! let settings = Settings::default().demo().set("threshold", "4");
//! let figure = Script::open("ortho")?.run(&settings)?.figure;
//! let image = figure.compose(100.0)?.to_image();
//! assert_eq!(image.width(), 720);
//! # Ok::<(), voxfig::Error>(())
//! ```
//!
//! `docs/architecture.md` describes the modules and the reasons behind them.

#![cfg_attr(
    not(feature = "editor"),
    allow(dead_code, unused_imports, unused_macros, reason = "only the editor uses some of it")
)]

mod analysis;
mod check;
#[doc(hidden)]
pub mod cli;
mod cohort;
mod compose;
mod data;
mod diagnostic;
mod display;
mod document;
#[cfg(feature = "editor")]
#[doc(hidden)]
pub mod editor;
mod export;
mod formats;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod journal;
mod layout;
mod objects;
mod paint;
mod property;
mod publish;
mod resolve;
mod scene3d;
mod script;
mod sources;
mod space;
mod standard;
mod typeset;
mod views;

pub use diagnostic::{Error, ErrorKind, Remark, Result};
pub use display::DisplayList;
pub use document::{Document, Figure};
pub use export::Format;
pub use formats::Library;
pub use property::Value;
pub use publish::Export;
pub use script::{Outcome, Script, Settings};

/// Property tests try the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
