//! Tests of the whole product, through the library and the program. They make their own inputs,
//! and take what they expect from geometry, from a specification, or from another program.

mod anatomy;
mod animation;
mod annotations;
mod applicability;
mod architecture;
mod atlases;
mod bad_input;
mod batch;
mod brackets;
mod cifti;
mod colorbars;
mod compatibility;
mod containers;
#[cfg(feature = "editor")]
mod control;
mod cortex;
mod cutout;
mod dicom;
mod document;
mod export;
mod glyphs;
mod headers;
mod journals;
mod layers;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod links;
mod manual;
mod meshes;
mod movies;
mod peaks;
mod peeling;
mod projections;
mod provenance;
mod readers;
mod replay;
mod safety;
mod scales;
mod scripts;
mod self_description;
mod shell;
mod slice_runs;
mod slices;
mod spaces;
mod standard;
mod statistics;
mod streamlines;
mod subcortex;
mod support;
mod surface_projections;
mod tables;
mod templates;
mod tracts;
mod values;
mod vector_pictures;
mod viewports;
mod web;
#[cfg(all(feature = "editor", target_os = "linux"))]
mod window;
